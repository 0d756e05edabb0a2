//! The library as its users meet it: `Encoder` and `Decoder`.

mod pieces;
mod refusals;
mod seeking;

use crate::support::test_signals::{mix, music, tone};
use crate::{Decoder, Encoder, Error, Options};

type Sound = Vec<Vec<f32>>;

/// A held tone that glides, so that its phase has a long history, over drums and bells.
fn stereo(len: usize) -> Sound {
    let glide = (0..len).map(|at| {
        let turns = 0.31 * at as f64 + 90.0 * (at as f64 / 20_000.0).sin();
        0.08 * (std::f64::consts::TAU * turns).sin() as f32
    });
    let glide: Vec<_> = glide.collect();
    [1, 2].map(|seed| mix([music(seed, len), glide.clone(), tone(0.01, 0.2, len)])).into()
}

fn encode_with(mut encoder: Encoder, input: &Sound, mut piece: impl FnMut() -> usize) -> Vec<u8> {
    let (mut file, mut start) = (Vec::new(), 0);
    while start < input[0].len() {
        let end = input[0].len().min(start + piece());
        let channels: Vec<_> = input.iter().map(|channel| &channel[start..end]).collect();
        encoder.push(&channels, &mut file).unwrap();
        start = end;
    }
    let header = encoder.finish(&mut file).unwrap();
    file[..header.len()].copy_from_slice(&header);
    file
}

fn mp3v(rate: u32, input: &Sound) -> Vec<u8> {
    encode_with(Encoder::new(rate, input.len(), Options::default()).unwrap(), input, || 4096)
}

fn upper_band(input: &Sound) -> Vec<u8> {
    encode_with(
        Encoder::upper_band(44_100, input.len(), Options::default()).unwrap(),
        input,
        || 4096,
    )
}

/// The first and the last channel, and how it ended.
#[derive(Debug, PartialEq)]
struct Decoded {
    sound: [Vec<f32>; 2],
    end: Result<(), Error>,
}

/// It goes on from `position`, and stops once it has `most` samples.
fn decode_from(
    decoder: &mut Decoder,
    file: &[u8],
    (position, most): (usize, usize),
    mut piece: impl FnMut() -> usize,
) -> Decoded {
    let mut rest = &file[decoder.seek(position as u64) as usize..];
    let (mut sound, mut bytes): ([Vec<f32>; 2], &[u8]) = Default::default();
    while sound[0].len() < most {
        let is_at_end = bytes.is_empty() && rest.is_empty();
        match if is_at_end { decoder.finish() } else { decoder.push(&mut bytes) } {
            Ok(Some(audio)) => {
                assert_eq!(audio.position as usize, position + sound[0].len());
                sound[0].extend(&audio.channels[0]);
                sound[1].extend(audio.channels.last().unwrap());
            }
            Ok(None) if is_at_end => break,
            Ok(None) => (bytes, rest) = rest.split_at(piece().min(rest.len())),
            Err(error) => return Decoded { sound, end: Err(error) },
        }
    }
    Decoded { sound, end: Ok(()) }
}

fn decode(mut decoder: Decoder, file: &[u8], piece: impl FnMut() -> usize) -> Decoded {
    decode_from(&mut decoder, file, (0, usize::MAX), piece)
}

/// Some wrong bytes, a hole, a cut or a repeat.
fn harmed(file: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut file = file.to_vec();
    for _ in 0..random.usize(1..4) {
        let start = random.usize(..file.len());
        let end = file.len().min(start + random.usize(1..file.len() / 20 + 2));
        match random.u8(..5) {
            0 => file[start] ^= 1 << random.u8(..8),
            1 => random.fill(&mut file[start..end]),
            2 => file[start..end].fill(0),
            3 => drop(file.drain(start.max(1)..end)),
            _ => file.extend_from_within(..end),
        }
    }
    file
}
