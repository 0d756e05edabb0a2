//! Damage and packet loss take sound away. They never add more than 2 dB.

use std::ops::Range;

use plusv_codec::mp3v::frame::Header;

use super::files::{decode, encode, stereo};
use super::*;
use crate::mp3v::{Demuxer, Mp3vDecoder, Probe};

const RELEASED: &[u8] = include_bytes!("../../../tests/fixtures/0.1/full-band.mp3");

/// How far the peak, or the level of any 26 ms, rises above the clean sound's highest nearby.
fn added_db(harmed: &Sound, clean: &Sound) -> f64 {
    const STRETCH: usize = 1152;
    assert_eq!(harmed.len(), clean.len());
    let mut added_db = f64::MIN;
    for (harmed, clean) in harmed.iter().zip(clean) {
        // Neither would count as adding anything.
        assert!(peak(harmed) > 0.0 && peak(clean) > 0.0, "the sound is silent or NaN");
        added_db = added_db.max(20.0 * f64::from(peak(harmed) / peak(clean)).log10());
        let levels: Vec<_> = clean.windows(STRETCH).step_by(STRETCH / 4).map(energy).collect();
        for (index, stretch) in harmed.chunks_exact(STRETCH).enumerate() {
            // A frame that went missing shifts all that follows.
            let nearby = levels.iter().skip((4 * index).saturating_sub(6)).take(13);
            let loudest = nearby.copied().fold(1e-9, f64::max);
            added_db = added_db.max(10.0 * (energy(stretch) / loudest).log10());
        }
    }
    added_db
}

/// The frames with sound.
fn frames(file: &[u8]) -> Vec<Range<usize>> {
    let frame_at = |start: usize| Some(start..start + Header::parse(&file[start..])?.frame_bytes());
    let first = (0..file.len()).find_map(frame_at);
    let frames: Vec<_> = std::iter::successors(first, |last| frame_at(last.end)).skip(1).collect();
    assert_eq!(frames.last().map(|last| last.end), Some(file.len()), "frames were overlooked");
    frames
}

fn files() -> [Vec<u8>; 3] {
    let input = stereo(40_000);
    [
        encode(44_100, &input, "").0,
        encode(48_000, &input[..1], "total_kbps=32").0,
        RELEASED.to_vec(),
    ]
}

#[test]
fn a_frame_that_is_zeroed_or_missing_makes_no_burst() {
    for (index, file) in files().into_iter().enumerate() {
        let clean = decode(&file).unwrap().0;
        for frame in frames(&file).into_iter().skip(3) {
            let (before, after) = (&file[..frame.start], &file[frame.end..]);
            let zeros = vec![0; frame.len()];
            let header = &file[frame.start..][..4];
            for (harm, in_its_place) in [
                ("zeroed", &zeros[..]),
                ("missing", &[]),
                ("emptied", &[header, &zeros[4..]].concat()),
            ] {
                let harmed = decode(&[before, in_its_place, after].concat()).unwrap().0;
                let added_db = added_db(&harmed, &clean);
                assert!(added_db < 2.0, "file {index}, {frame:?} {harm}: {added_db:.1} dB");
            }
        }
    }
}

#[test]
fn wrong_bits_and_bytes_make_no_burst_in_a_file_with_checksums() {
    let mut random = fastrand::Rng::with_seed(1);
    for file in &files()[..2] {
        let (clean, frames) = (decode(file).unwrap().0, frames(file));
        for trial in 0..300 {
            let mut harmed = file.clone();
            let start = random.usize(frames[3].start..file.len() - 300);
            match trial % 3 {
                0 => harmed[start] ^= 1 << random.u8(..8),
                1 => {
                    harmed[frames[random.usize(3..frames.len())].start + random.usize(4..13)] ^=
                        1 << random.u8(..8)
                }
                _ => {
                    let end = start + random.usize(1..300);
                    random.fill(&mut harmed[start..end]);
                }
            }
            let added_db = added_db(&decode(&harmed).unwrap().0, &clean);
            assert!(added_db < 2.0, "trial {trial}: {added_db:.1} dB");
        }
    }
}

#[test]
fn packet_loss_makes_no_burst_in_any_core() {
    let limited = |seed| music(seed, 90_000).iter().map(|x| (6.0 * x).tanh()).collect();
    for input in [stereo(90_000), vec![limited(1), limited(2)]] {
        for (core, listen) in
            CORES.iter().flat_map(|core| ["plusv", "core-only"].map(|listen| (core, listen)))
        {
            if !is_built(core, listen) {
                continue;
            }
            let with_loss = |percent: u8| {
                offline(
                    44_100,
                    &input,
                    &format!("core={core} listen={listen} loss_percent={percent}"),
                )
                .0
            };
            let added_db = added_db(&with_loss(20), &with_loss(0));
            assert!(added_db < 2.0, "{core}, {listen}: {added_db:.1} dB");
        }
    }
}

/// The file with a change to each frame, as MP3Gain or a tag editor makes it.
fn edited(file: &[u8], edit: impl Fn(&mut [u8])) -> Vec<u8> {
    let mut edited = file.to_vec();
    frames(file).into_iter().for_each(|frame| edit(&mut edited[frame]));
    edited
}

#[test]
fn any_flag_may_change_in_every_header_and_the_file_plays_as_before() {
    let (private, copyright, original) = ((2, 0x01), (3, 0x08), (3, 0x04));
    let late_click = [vec![0.0; 300_000], hiss(1, 2000, 0.5), vec![0.0; 30_000]].concat();
    let more = [encode(44_100, &stereo(300_000), "").0, encode(44_100, &[late_click], "").0];
    for (index, file) in files().into_iter().chain(more).enumerate() {
        let clean = decode(&file).unwrap().0;
        for (byte, bit) in [private, copyright, original] {
            let played = decode(&edited(&file, |frame| frame[byte] ^= bit)).unwrap().0;
            assert!(played == clean, "file {index}, byte {byte}, bit {bit}");
        }
    }
}

#[test]
fn a_run_of_damaged_frames_is_not_taken_for_an_edit() {
    let file = encode(44_100, &stereo(300_000), "").0;
    let (clean, frames) = (decode(&file).unwrap().0, frames(&file));
    for run in [0..60, 100..160, frames.len() - 20..frames.len()] {
        let mut harmed = file.clone();
        // The top bit but one of the first channel's gain: the order of the stream stays.
        frames[run.clone()].iter().for_each(|frame| harmed[frame.start + 8] ^= 0x40);
        let added_db = added_db(&decode(&harmed).unwrap().0, &clean);
        assert!(added_db < 2.0, "{run:?}: {added_db:.1} dB");
    }
}

#[test]
fn a_decoder_takes_any_number_of_buffers() {
    let file = &files()[0];
    let clean = decode(file).unwrap().0;
    for buffers in 0..4 {
        let Probe::PlusV(mut demuxer) = Demuxer::open(&file[..]).unwrap() else {
            panic!("no PlusV")
        };
        let (mut decoder, mut out, mut left) =
            (Mp3vDecoder::new(&demuxer), vec![vec![]; buffers], vec![]);
        while let Some(frame) = demuxer.next_frame().unwrap() {
            decoder.decode(&frame, &mut out);
            left.extend(out.iter().take(1).flatten().copied());
        }
        decoder.finish(&mut out);
        left.extend(out.iter().take(1).flatten().copied());
        assert!(decoder.played() == 40_000 && (buffers == 0 || left == clean[0]), "{buffers}");
    }
}
