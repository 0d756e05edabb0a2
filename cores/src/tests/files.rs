//! MP3+V files, made as the command makes them.

use plusv_codec::mp3v::frame::Header;
use plusv_dsp::format::StreamItem;

use super::outside::{assert_same, decode_with};
use super::*;
use crate::mp3v::{Demuxer, Mp3vDecoder, Mp3vWriter, Probe, id3_tag};

/// A file, and what the engine played while making it.
pub fn encode(rate: u32, input: &[Vec<f32>], assignments: &str) -> (Vec<u8>, Vec<Vec<f32>>) {
    let ((mut engine, frames), settings) = (
        crate::offline_engine(rate, input.len()).unwrap(),
        settings(&format!("core=mp3 {assignments}")),
    );
    let played = play(&mut engine, input, |_| settings, &mut ());
    play(&mut engine, &vec![vec![0.0; 5000]; input.len()], |_| settings, &mut ());
    let frames: Vec<_> =
        frames.try_iter().take(Mp3vWriter::frames_for(input[0].len() as u64) as usize).collect();
    let mut writer = Mp3vWriter::new(&frames[0]).unwrap();
    frames.iter().for_each(|frame| writer.count(frame));
    ([writer.info_frame(input[0].len() as u64), frames.concat()].concat(), played)
}

/// The sound, and the blocks and gaps of each frame.
pub fn decode(file: &[u8]) -> Option<(Sound, Vec<Vec<StreamItem>>)> {
    let Probe::PlusV(mut demuxer) = Demuxer::open(file).unwrap() else { return None };
    let (mut decoder, mut items) = (Mp3vDecoder::new(&demuxer), Vec::new());
    let [mut sound, mut buffers] = [(); 2].map(|()| vec![Vec::new(); demuxer.channels()]);
    loop {
        let frame = demuxer.next_frame().unwrap();
        match &frame {
            Some(frame) => decoder.decode(frame, &mut buffers),
            None => decoder.finish(&mut buffers),
        }
        sound.iter_mut().zip(&buffers).for_each(|(sound, buffer)| sound.extend(buffer));
        match frame {
            Some(frame) => items.push(frame.items),
            None => return Some((sound, items)),
        }
    }
}

fn low_passed(samples: &[f32]) -> Vec<f32> {
    let smooth =
        |samples: Vec<f32>, _| samples.windows(3).map(|three| three.iter().sum()).collect();
    (0..3).fold(samples.to_vec(), smooth)
}

pub fn stereo(len: usize) -> Vec<Vec<f32>> {
    vec![music(1, len), music(2, len)]
}

#[test]
fn a_file_decodes_to_exactly_what_was_played() {
    for (rate, channels, len, assignments) in [
        (44_100, 2, 50_001, ""),
        (48_000, 1, 23_040, "total_kbps=32"),
        (32_000, 2, 20_000, "total_kbps=48 fat_interval=3"),
        (48_000, 2, 30_000, "total_kbps=32 upper_kbps=24 rmult=1 bands=7 block_length=384"),
        (48_000, 2, 9999, "total_kbps=160"),
        (44_100, 1, 1, ""),
        (44_100, 2, 0, ""),
    ] {
        let (file, played) = encode(rate, &stereo(len)[..channels], assignments);
        assert!(decode(&file).unwrap().0 == played, "{rate} Hz, {len} samples, {assignments}");
        assert!(len < 2 || peak(&played[0]) > 0.1, "both are silent at {rate} Hz");
    }
}

#[test]
fn a_file_is_laid_out_as_section_7_says() {
    let (file, _) = encode(44_100, &stereo(100_000), "");
    let (mut rest, mut frames) = (&file[..], 0.0);
    while let Some(header) = Header::parse(rest) {
        assert_eq!((header.is_mpeg1(), header.rate(), header.kbps()), (false, 22_050, 64));
        (rest, frames) = (&rest[header.frame_bytes()..], frames + 1.0);
    }
    assert!(
        rest.is_empty() && (file.len() as f64 - frames * 576.0 / 22_050.0 * 8000.0).abs() < 2.0
    );

    let blocks = decode(&file).unwrap().1.concat();
    assert!(blocks.len() >= 4 + 174, "{} blocks", blocks.len());
    for (index, item) in blocks.iter().enumerate() {
        let StreamItem::Block(block, _) = item else { panic!("a gap at block {index}") };
        assert_eq!(block.fat, index == 0 || index % 66 == 4);
        assert_eq!(
            block.channels().iter().all(|codes| codes.noise == [0; 7]),
            !(4..4 + 174).contains(&index)
        );
    }
}

#[test]
fn steady_tones_survive_every_fat_block() {
    let tones = |index: usize| {
        [140, 160, 181, 205]
            .map(|cycles| 0.03 * (TAU * (index * cycles % 512) as f32 / 512.0).sin())
            .iter()
            .sum::<f32>()
    };
    let lower = |index: usize| 0.2 * (0.05 * index as f64).sin() as f32;
    let input = vec![(0..130_000).map(|index| tones(index) + lower(index)).collect::<Vec<_>>(); 2];
    for kbps in [32, 64] {
        let blocks =
            decode(&encode(44_100, &input, &format!("total_kbps={kbps}")).0).unwrap().1.concat();
        assert!(
            blocks[6..225].iter().all(
                |item| matches!(item, StreamItem::Block(block, _) if block.sines().count() == 4)
            )
        );
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Debian's decoders")]
fn mpg123_and_ffmpeg_play_the_lower_band_at_its_length_without_a_warning() {
    for (rate, channels, assignments) in
        [(44_100, 2, ""), (32_000, 2, "total_kbps=48"), (48_000, 1, "total_kbps=32")]
    {
        let (file, played) = encode(
            rate,
            &stereo(50_001)[..channels],
            &format!("solo=lower gap_fill=off {assignments}"),
        );
        // The upsampler passes every second sample through untouched.
        let lower: Vec<Vec<f32>> =
            played.iter().map(|channel| channel.iter().copied().step_by(2).collect()).collect();
        let file = [id3_tag(Some("Títle ♪"), Some("Artist"), None), file].concat();
        for command in [
            "mpg123 -w OUT IN",
            "ffmpeg -v level+warning -i IN -fflags +bitexact -map_metadata -1 OUT",
        ] {
            let theirs = decode_with(command, "mp3", &file);
            assert_eq!(theirs[0].len(), 25_001, "{command}");
            assert_same(&theirs, &lower, channels);
        }
    }
}

#[test]
fn edited_tags_change_nothing() {
    let (file, played) = encode(44_100, &stereo(20_001), "");
    // A picture may hold anything, even what looks like frames.
    let picture = [&b"ID3\x03\0\0\0\0\x10\0"[..], &file[500..2548]].concat();
    let version_1 = [&b"TAG"[..], &[b'x'; 125]].concat();
    let ape = [
        &b"APETAGEX"[..],
        &hiss(1, 3000, 1.0).iter().map(|x| x.to_bits() as u8).collect::<Vec<_>>(),
    ]
    .concat();
    for (before, after) in [(&picture, &version_1), (&id3_tag(None, None, Some("Album")), &ape)] {
        assert!(decode(&[&before[..], &file, after].concat()).unwrap().0 == played);
    }
}

#[test]
fn a_file_cut_at_any_byte_plays_from_the_next_fat_block() {
    let (file, played) = encode(44_100, &stereo(40_000), "fat_interval=10");
    let (_, whole) = decode(&file).unwrap();
    for cut in (1..700).chain((700..4000).step_by(37)) {
        let (sound, frames) = decode(&file[cut..]).unwrap();
        let recovered = frames
            .iter()
            .rev()
            .zip(whole.iter().rev())
            .take_while(|(cut, whole)| cut == whole)
            .count();
        // A fat block may lie two frames ahead of its own, in the part that is gone.
        assert!(
            frames.len() - recovered <= 5 + 2 && whole.len() - frames.len() <= cut / 208,
            "{cut}"
        );
        // It starts with the MP3 decoder's first sample. The noise and the sine's phase differ.
        let start = 1152 * (whole.len() - frames.len()) as isize - 2210;
        let cut_low = low_passed(&sound[0][(30_000 - start) as usize..][..9000]);
        assert!(error_db(&cut_low, &low_passed(&played[0][30_000..39_000])) < -30.0, "{cut}");
    }
    for cut in (1500..file.len()).step_by(53) {
        let (sound, _) = decode(&file[..cut]).unwrap();
        let intact = sound[0].len() - 256;
        assert!(
            sound[0][..intact] == played[0][..intact]
                && sound[0].len() + 4 * 1152 >= cut / 209 * 1152
        );
    }
}

#[test]
fn damage_keeps_time_and_the_sound_comes_back() {
    let (file, played) = encode(44_100, &stereo(60_000), "fat_interval=10");
    let (_, whole) = decode(&file).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let (mut damaged, start) = (file.clone(), random.usize(1500..5000));
        let end = start + random.usize(1..600);
        random.fill(&mut damaged[start..end]);
        let (sound, frames) = decode(&damaged).unwrap();
        assert!(frames.ends_with(&whole[40..]) && frames.len().abs_diff(whole.len()) <= 1);
        assert!(
            sound[0].iter().all(|sample| sample.is_finite())
                && sound[0].len().abs_diff(played[0].len()) <= 1152
        );
    }
}
