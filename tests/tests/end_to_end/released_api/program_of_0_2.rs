//! A program that was written against the libraries of version 0.2.

use std::io::Cursor;

use plusv_cores::{RivalFile, metered_engine, offline_engine};
use plusv_dsp::codec::Setup;
use plusv_dsp::{NoiseImage, Settings};
use plusv_files::encode::{Job, TruePeak, encode};
use plusv_files::{AudioReader, CodedFile, Input, Origin, Player, Tags, Unfinished};
use plusv_score::{Cutter, Scorer};
use plusv_tests::{Audio, music};

use crate::support::Scratch;

fn read_all(mut reader: AudioReader) -> Audio {
    let (rate, mut channels) = (reader.rate(), Vec::new());
    let mut audio = Audio { rate, channels: vec![Vec::new(); reader.channels()] };
    while reader.read(&mut channels).unwrap() {
        audio.append(&Audio { rate, channels: channels.clone() });
    }
    audio
}

#[test]
fn a_job_replaces_its_output_with_what_the_player_plays() {
    let scratch = Scratch::with_input(&music(44_100, 2, 1.0));
    scratch.write("out.mp3", "the caller has decided that this may go");
    let (input, output) = (&scratch.path("in.wav"), &scratch.path("out.mp3"));
    let (settings, unfinished) =
        (Settings::from_toml(b"core = 'mp3'").unwrap(), &Unfinished::default());
    let job = Job { input, output, settings, true_peak: TruePeak::Measure, unfinished };
    let encoded = encode(&job, |_| true).unwrap();
    assert_eq!((encoded.kbps, encoded.bytes), (64.0, scratch.read("out.mp3").len() as u64));
    assert_eq!([Origin::of(input), Origin::of(output)], [Origin::Foreign, Origin::Ours]);

    let mut played = Audio { rate: 44_100, channels: vec![Vec::new(); 2] };
    let mut player = Player::open(input).unwrap();
    let mut keep = |audio: &[&[f32]]| {
        played.channels.iter_mut().zip(audio).for_each(|(all, new)| all.extend(*new));
        Ok(())
    };
    player.play(&settings, |played| keep(played.audio)).unwrap();
    let file = CodedFile::new(&Input::open(output).unwrap(), output).unwrap();
    let decoded = read_all(file.decode(44_100, NoiseImage::Follow).unwrap());
    assert!(decoded.minus(&played).peak() < 1e-4 && played.level_db() > -40.0);
}

#[test]
fn a_rival_s_packets_make_a_file_of_the_size_that_it_is_scored_at() {
    let input = music(48_000, 2, 2.0);
    let settings = Settings::from_toml(b"codec = 'opus'\ncodec_kbps = 96").unwrap();
    let (mut engine, packets) = offline_engine(48_000, 2).unwrap();
    engine.process(&mut input.excerpt(0..120_000).channels, &settings, &mut ());
    let (setup, tags) = (Setup::rival(&settings, 48_000, 2).unwrap(), Tags::default());
    let tags = tags.to_vorbis_comments().unwrap();
    let mut file = RivalFile::new(setup, tags, Cursor::new(Vec::new())).unwrap();
    assert!(file.add(packets.try_iter().collect(), 96_000).unwrap());
    let bytes = file.finish(96_000).unwrap().into_inner();
    let file_kbps = bytes.len() as f32 / 250.0;
    let decoded = read_all(AudioReader::new(&Input::of_bytes(bytes)).unwrap());
    assert!(decoded.minus(&input).level_db() < input.level_db() - 6.0);

    let excerpt = &Cutter::new(48_000, 2).add(&input.channels)[0];
    let mut scorer = Scorer::new(excerpt, &settings).unwrap();
    scorer.add(excerpt).unwrap();
    let score = scorer.finish().unwrap().score().unwrap();
    assert!((score.kbps / file_kbps - 1.0).abs() < 0.1, "{score:?} and {file_kbps} kbit/s");

    let (mut engine, spent) = metered_engine(48_000, 2).unwrap();
    engine.process(&mut input.clone().channels, &settings, &mut ());
    assert!(spent.try_iter().map(|spent| spent.seconds).sum::<f64>() > 1.7);
}
