//! Our MP3 encoder's streams are standard: three outside decoders play them as we do, and complain
//! of nothing.

use std::cell::RefCell;
use std::io::Cursor;

use symphonia::core::formats::TrackType;
use symphonia::core::formats::probe::Hint;
use symphonia::core::io::MediaSourceStream;

use super::files::{encode, stereo};
use super::outside::decode_with;
use super::*;

const TOTALS: [u32; 11] = [32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];

fn hard_sounds(len: usize) -> Vec<(&'static str, Sound)> {
    let wave = |at: &dyn Fn(usize) -> f32| (0..len).map(at).collect::<Vec<_>>();
    let square =
        |half: usize| wave(&|index| if (index / half).is_multiple_of(2) { 1.0 } else { -1.0 });
    let click = |at: usize| wave(&|index| f32::from(index == at));
    let full_scale_noise = |seed| hiss(seed, len, 1.0).into_iter().map(f32::signum).collect();
    // Decoders disagree on where a band starts just here, at 24 kHz.
    let disputed = wave(&|index| 0.5 * (TAU * (index * 331 % 2304) as f32 / 2304.0).sin());
    let music = music(1, len);
    vec![
        ("silence", vec![vec![0.0; len]; 2]),
        ("full-scale noise", vec![full_scale_noise(1), full_scale_noise(2)]),
        ("squares", vec![square(3), square(221)]),
        ("lone clicks", vec![click(len / 2), click(len / 2 + 777)]),
        ("DC", vec![vec![1.0; len], vec![-0.5; len]]),
        ("one silent side", vec![music.clone(), vec![0.0; len]]),
        ("opposite phase", vec![music.clone(), music.iter().map(|sample| -sample).collect()]),
        ("a tone on a band's edge", vec![disputed, music]),
        ("the faintest hiss", vec![hiss(3, len, 1e-5), hiss(4, len, 1e-7)]),
    ]
}

thread_local!(static COMPLAINTS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) });

struct ComplaintLog;

impl log::Log for ComplaintLog {
    fn enabled(&self, _: &log::Metadata) -> bool {
        true
    }

    fn log(&self, record: &log::Record) {
        COMPLAINTS.with_borrow_mut(|complaints| complaints.push(record.args().to_string()));
    }

    fn flush(&self) {}
}

fn decode_with_symphonia(file: &[u8], channels: usize) -> Sound {
    // Another test may have set it already.
    let _ = log::set_logger(&ComplaintLog);
    log::set_max_level(log::LevelFilter::Warn);

    let source = MediaSourceStream::new(Box::new(Cursor::new(file.to_vec())), Default::default());
    let mut format = symphonia::default::get_probe()
        .probe(&Hint::new(), source, Default::default(), Default::default())
        .unwrap();
    let track = format.default_track(TrackType::Audio).unwrap();
    let parameters = track.codec_params.as_ref().unwrap().audio().unwrap();
    let mut decoder = symphonia::default::get_codecs()
        .make_audio_decoder(parameters, &Default::default())
        .unwrap();
    let (mut sound, mut planes) = (vec![Vec::new(); channels], Sound::new());
    while let Some(packet) = format.next_packet().unwrap() {
        decoder.decode(&packet).unwrap().copy_to_vecs_planar(&mut planes);
        sound.iter_mut().zip(&planes).for_each(|(sound, plane)| sound.extend(plane));
    }
    assert_eq!(COMPLAINTS.take(), [""; 0]);
    sound
}

fn decode_with_ffmpeg(file: &[u8], len: usize) -> Sound {
    let command = "ffmpeg -v level+warning -err_detect bitstream+buffer -i IN \
                   -c:a pcm_f32le -fflags +bitexact OUT";
    let mut sound = decode_with(command, "mp3", file);
    // Where the sound starts and ends in one frame, ffmpeg 5.1 trims only the end, in LAME's files too.
    for channel in sound.iter_mut().filter(|channel| len < 47 && channel.len() == len + 529) {
        channel.drain(..529);
    }
    sound
}

fn assert_decoders_agree(rate: u32, input: &[Vec<f32>], kbps: u32, what: &str) {
    let (file, played) = encode(rate, input, &format!("solo=lower gap_fill=off total_kbps={kbps}"));
    // Every decoder agrees on silence.
    let is_slight = input[0].len() < 4000 || peak(&input[0]) < 0.1;
    assert!(is_slight || peak(&played[0]) > 0.01, "{what} is lost at {rate} Hz and {kbps} kbit/s");
    for (decoder, theirs) in [
        ("mpg123", decode_with("mpg123 --float -w OUT IN", "mp3", &file)),
        ("ffmpeg", decode_with_ffmpeg(&file, input[0].len().div_ceil(2))),
        ("Symphonia", decode_with_symphonia(&file, input.len())),
    ] {
        let case = format!("{decoder}: {what}, {} at {rate} Hz and {kbps} kbit/s", input.len());
        assert_eq!(theirs.len(), played.len(), "{case}");
        for (theirs, played) in theirs.iter().zip(&played) {
            assert_eq!(theirs.len(), played.len().div_ceil(2), "{case}");
            // The upsampler passes every second sample through untouched.
            let pairs = theirs.iter().zip(played.iter().step_by(2));
            let errors: Vec<_> = pairs.map(|(theirs, ours)| theirs - ours).collect();
            assert!(peak(&errors) < 1e-4, "{case}: off by {}", peak(&errors));
        }
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Debian's decoders")]
fn each_hard_sound_decodes_alike_everywhere() {
    for (name, sound) in hard_sounds(9000) {
        assert_decoders_agree(44_100, &sound, 64, name);
        assert_decoders_agree(32_000, &sound[..1], 160, name);
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Debian's decoders")]
fn every_rate_and_total_decodes_alike_everywhere() {
    let sounds = hard_sounds(4000);
    let in_a_row =
        |channel: usize| sounds.iter().flat_map(|(_, sound)| sound[channel].clone()).collect();
    let input: Sound = vec![in_a_row(0), in_a_row(1)];
    for rate in [32_000, 44_100, 48_000] {
        for kbps in TOTALS {
            assert_decoders_agree(rate, &input, kbps, "all hard sounds");
            assert_decoders_agree(rate, &input[..1], kbps, "all hard sounds");
        }
    }
}

#[test]
fn no_frame_and_its_reservoir_outgrow_the_standard_s_buffer() {
    const FRAME_BYTES: usize = 720;
    let (file, _) = encode(32_000, &[vec![0.0; 20_000]], "total_kbps=160");
    // In MPEG-2, main_data_begin is the byte after the header.
    let begins = file.chunks_exact(FRAME_BYTES).map(|frame| usize::from(frame[4]));
    assert_eq!(begins.max(), Some(960 - FRAME_BYTES));
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Debian's decoders")]
fn every_length_from_one_sample_up_decodes_alike_everywhere() {
    for len in [1, 2, 3, 93, 94, 95, 862, 863, 1151, 1152, 1153, 2304, 3457] {
        assert_decoders_agree(44_100, &stereo(len), 64, &format!("{len} samples"));
        assert_decoders_agree(48_000, &stereo(len)[..1], 32, &format!("{len} samples"));
    }
}
