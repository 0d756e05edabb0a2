//! Debian's own decoders must get from each core's stream what we played.

use std::fs;
use std::process::Command;

use oxideav_musepack::sv7_bitwriter::Sv7BitWriter;
use plusv_dsp::codec::{Output, PacketLoss, Setup};

use super::*;

/// Runs a core by itself over `input`.
fn code(assignments: &str, input: &[Vec<f32>]) -> Output {
    let setup = Setup::new(&settings(assignments), 48_000.0, input.len()).unwrap();
    let (mut core, mut output) = (crate::build(setup).unwrap(), Output::default());
    core.process(&[&input[0], &input[input.len() - 1]], PacketLoss::default(), &mut output)
        .unwrap();
    output
}

/// Runs `command` on a file, with `IN` and `OUT` for its paths. Returns the WAV file's channels.
pub fn decode_with(command: &str, extension: &str, file: &[u8]) -> Vec<Vec<f32>> {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) =
        (folder.path().join("in").with_extension(extension), folder.path().join("out.wav"));
    fs::write(&input, file).unwrap();
    let mut words = command.split(' ').map(|word| match word {
        "IN" => input.as_os_str(),
        "OUT" => output.as_os_str(),
        word => word.as_ref(),
    });
    let ran = Command::new(words.next().unwrap())
        .args(words)
        .output()
        .unwrap_or_else(|error| panic!("{command}: {error}"));
    let complaints = String::from_utf8_lossy(&ran.stderr).to_lowercase();
    assert!(
        ran.status.success()
            && !["warning", "error", "note:", "invalid"]
                .iter()
                .any(|word| complaints.contains(word)),
        "{complaints}"
    );

    // Not all of these tools get their header's lengths right.
    let wav = fs::read(output).unwrap();
    let data = wav.windows(4).position(|id| id == b"data").unwrap() + 8;
    let (data, bytes_per_sample) = (&wav[data..], usize::from(wav[34]) / 8);
    let samples = data.chunks_exact(bytes_per_sample).map(|bytes| match *bytes {
        [low, high] => f32::from(i16::from_le_bytes([low, high])) / 32_768.0,
        _ => f32::from_le_bytes(bytes.try_into().unwrap()),
    });
    let channels = usize::from(wav[22]);
    (0..channels).map(|channel| samples.clone().skip(channel).step_by(channels).collect()).collect()
}

#[track_caller]
pub fn assert_same(theirs: &[Vec<f32>], ours: &[Vec<f32>], channels: usize) {
    assert!(theirs.len() >= channels, "they play {} of {channels} channels", theirs.len());
    assert!(ours[..channels].iter().all(|ours| !ours.is_empty()), "a channel of ours is empty");
    for (theirs, ours) in theirs.iter().zip(ours).filter(|(_, ours)| !ours.is_empty()) {
        let error = error_db(&theirs[..20_000], &ours[..20_000]);
        assert!(error < -70.0, "{error:.1} dB");
    }
}

/// For the cores whose streams hold the sound smaller than it is.
fn at_full_size(sound: Sound) -> Sound {
    let scaled =
        |channel: Vec<f32>| channel.iter().map(|sample| sample * crate::HEADROOM).collect();
    sound.into_iter().map(scaled).collect()
}

fn inputs() -> [Vec<Vec<f32>>; 2] {
    [vec![music(1, 24_000)], vec![music(1, 24_000), music(2, 24_000)]]
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Debian's decoders")]
fn oggdec_plays_our_vorbis() {
    for input in inputs() {
        let (output, mut writer) =
            (code("core=vorbis", &input), ogg::PacketWriter::new(Vec::new()));
        for (index, packet) in output.packets.iter().enumerate() {
            // The headers end their pages. All the sound fits on the last one, or its position is unknown.
            let (end, position) = match index {
                0 | 2 => (ogg::PacketWriteEndInfo::EndPage, 0),
                _ if index + 1 == output.packets.len() => {
                    (ogg::PacketWriteEndInfo::EndStream, output.samples[0].len() as u64)
                }
                _ => (ogg::PacketWriteEndInfo::NormalPacket, 0),
            };
            writer.write_packet(packet.clone(), 1, end, position).unwrap();
        }
        assert_same(
            &decode_with("oggdec --quiet -o OUT IN", "ogg", &writer.into_inner()),
            &output.samples,
            input.len(),
        );
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Debian's decoders")]
fn mpcdec_plays_our_musepack() {
    for input in inputs() {
        // mpcdec writes 16 bits, so the stream should be at full size.
        let input = at_full_size(input);
        let (output, mut stream) = (code("core=musepack", &input), Sv7BitWriter::new());
        // "MP+" 7.1, the frame count, mid/side with 32 subbands at 32 kHz, no gains, and the encoder.
        for word in [0x172b_504d, output.packets.len() as u32, 0x5fa3_0000, 0, 0, 0] {
            stream.write_bits(word, 32);
        }
        stream.write_bits(0x71, 8);
        for packet in &output.packets {
            let bits = 20 + (u32::from_be_bytes(*packet.first_chunk().unwrap()) >> 12) as usize;
            (0..bits).for_each(|bit| {
                stream.write_bits(u32::from(packet[bit / 8] >> (7 - bit % 8) & 1), 1)
            });
        }
        let mut file = stream.finish();
        file.resize(file.len().next_multiple_of(4) + 16, 0);
        file.chunks_mut(4).for_each(<[u8]>::reverse);
        assert_same(
            &at_full_size(decode_with("mpcdec IN OUT", "mpc", &file)),
            &output.samples,
            input.len(),
        );
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Debian's decoders")]
fn dlc3_plays_our_lc3() {
    for (frame_ms, input) in
        [7.5, 10.0].into_iter().flat_map(|frame_ms| inputs().map(|input| (frame_ms, input)))
    {
        let output = code(&format!("core=lc3 lc3_frame_ms={frame_ms}"), &input);
        // Mark, header size, rate and bit rate in hundreds, channels, frame length, spare, samples.
        let header =
            [0xcc1c, 18, 240, 560, input.len() as u16, (frame_ms * 100.0) as u16, 0, 21_000, 0];
        let frames = output
            .packets
            .iter()
            .flat_map(|packet| [&(packet.len() as u16).to_le_bytes()[..], packet].concat());
        let file: Vec<u8> = header.into_iter().flat_map(u16::to_le_bytes).chain(frames).collect();
        assert_same(
            &at_full_size(decode_with("dlc3 IN OUT", "lc3", &file)),
            &output.samples,
            input.len(),
        );
    }
}

/// At the higher bit rates LAME has its reservoir, so frames are taken out of a stream that is
/// still being written.
#[test]
#[cfg(feature = "mp3")]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Debian's decoders")]
fn mpg123_plays_our_plain_mp3() {
    for (kbps, input) in [128, 160].into_iter().flat_map(|kbps| inputs().map(|input| (kbps, input)))
    {
        let chosen = settings(&format!("core=mp3 total_kbps={kbps}"));
        let setup = Setup::new(&chosen, 48_000.0, input.len()).unwrap().alone();
        let (mut core, mut output) = (crate::build(setup).unwrap(), Output::default());
        for (left, right) in input[0].chunks(48).zip(input[input.len() - 1].chunks(48)) {
            core.process(&[left, right], PacketLoss::default(), &mut output).unwrap();
        }
        core.process(&[&[0.0; 5000][..]; 2], PacketLoss::default(), &mut output).unwrap();
        let mut theirs = decode_with("mpg123 -q -w OUT IN", "mp3", &output.packets.concat());
        theirs.iter_mut().for_each(|channel| drop(channel.drain(..plusv_codec::mp3v::CODEC_DELAY)));
        assert_same(&theirs, &output.samples, input.len());
    }
}
