//! A program that was written against the libraries of version 0.1. It uses nothing newer.

#![allow(deprecated, reason = "what 0.1 had must keep working")]

use std::collections::VecDeque;
use std::f32::consts::TAU;

use plusv_cores::mp3v::{Demuxer, MAX_PADDING, Mp3vDecoder, Mp3vFrame, Mp3vWriter, Probe, id3_tag};
use plusv_cores::{live_engine, offline_engine};
use plusv_dsp::core::{
    CHUNK_SAMPLES, Chunk, Core, Failure, Link, MAX_CHANNELS, MAX_FRAME_BYTES, Message, Output,
    PacketLoss, Setup, Status,
};
use plusv_dsp::format::{BlockWriter, StreamItem, StreamReader};
use plusv_dsp::{BlockReport, CoreStatus, Engine, Observer, Setting, Settings, Synthesizer};
#[expect(unused_imports, reason = "the rest of what was exported must still be there")]
use plusv_dsp::{
    Combiner, Converter, Declaration, LICENCE_NOTICE, RoundTrip, SettingsError, UnsupportedAudio,
    Values, Warnings,
    assessment::{BandError, Comparison},
    format::{
        BitCost, Block, BlockLength, BlockReader, ChannelCodes, Damage, EMPTY_FRAMES,
        FRAME_SAMPLES, GENERATORS, Layout, MAX_BANDS, MAX_BLOCK_BYTES, RMult, Shape, band_edge,
        sine_frequency,
    },
    tune::{Material, TuneError, Tuned, tune},
};

const RATE: u32 = 44_100;
const LEN: usize = 30_000;

#[derive(Default)]
struct Record {
    blocks: Vec<BlockReport>,
    plusv: Vec<f32>,
}

impl Observer for Record {
    fn block(&mut self, report: &BlockReport) {
        self.blocks.push(*report);
    }

    fn audio(&mut self, _channel: usize, _original: &[f32], plusv: &[f32]) {
        self.plusv.extend(plusv);
    }
}

fn play(mut engine: Engine, assignments: &[(&str, &str)]) -> (Vec<f32>, Record) {
    let mut settings = Settings::default();
    for (key, value) in assignments {
        let setting = Setting::from_key(key).unwrap();
        settings.set(setting, setting.parse(value).unwrap());
    }
    let wave = |cycles: usize, index: usize| (TAU * (cycles * index % 512) as f32 / 512.0).sin();
    let mut samples: Vec<_> = (0..LEN).map(|n| 0.3 * wave(5, n) + 0.05 * wave(160, n)).collect();
    samples.resize(LEN + 2 * engine.latency_samples(), 0.0);
    let mut record = Record::default();
    engine.reset();
    for buffer in samples.chunks_mut(400) {
        engine.process(&mut [buffer], &settings, &mut record);
    }
    (samples[engine.latency_samples()..][..LEN].to_vec(), record)
}

fn largest_difference(a: &[f32], b: &[f32], gain: f32) -> f32 {
    assert_eq!(a.len(), b.len());
    assert!(b.iter().any(|sample| sample.abs() > 0.1), "two silences would be equal");
    a.iter().zip(b).map(|(a, b)| (a - gain * b).abs()).max_by(f32::total_cmp).unwrap()
}

#[test]
fn the_plain_engine_reports_what_it_plays_and_its_blocks_decode() {
    let (whole, record) = play(Engine::new(RATE, 1).unwrap(), &[]);
    assert!(whole == record.plusv[..LEN]);

    let (upper, _) = play(Engine::new(RATE, 1).unwrap(), &[("solo", "upper")]);
    let (mut reader, mut writer) = (StreamReader::default(), BlockWriter::default());
    let (mut synthesizer, mut decoded) = (Synthesizer::new(1), Vec::new());
    for report in &record.blocks {
        assert_eq!(writer.write(&report.block), report.bytes());
        let Ok(StreamItem::Block(block, _)) = reader.read(report.bytes()) else { panic!("a gap") };
        synthesizer.play(&block);
        decoded.extend(synthesizer.upper_band(0));
    }
    assert!(upper == decoded[..LEN] && upper.iter().any(|sample| sample.abs() > 0.04));
}

#[test]
fn the_live_and_the_offline_engine_agree_with_their_file() {
    let (engine, packets) = offline_engine(RATE, 1).unwrap();
    let (played, _) = play(engine, &[("core", "mp3")]);
    assert!(played == play(live_engine(RATE, 1).unwrap(), &[("core", "mp3")]).0);

    let frames: Vec<_> =
        packets.try_iter().take(Mp3vWriter::frames_for(LEN as u64) as usize).collect();
    let mut writer = Mp3vWriter::new(&frames[0]).unwrap();
    frames.iter().for_each(|frame| writer.count(frame));
    assert!(writer.kbps() == 64 && writer.frames() * 1152 <= LEN as u64 + MAX_PADDING);
    let tag = id3_tag(Some("Two tones"), None, None);
    let file = [tag, writer.info_frame(LEN as u64), frames.concat()].concat();

    let Probe::PlusV(mut demuxer) = Demuxer::open(&file[..]).unwrap() else { panic!("no PlusV") };
    let (mut decoder, mut buffers, mut decoded) =
        (Mp3vDecoder::new(&demuxer), [Vec::new()], vec![]);
    while let Some(frame @ Mp3vFrame { .. }) = demuxer.next_frame().unwrap() {
        decoder.decode(&frame, &mut buffers);
        decoded.append(&mut buffers[0]);
    }
    decoder.finish(&mut buffers);
    decoded.append(&mut buffers[0]);
    assert!(largest_difference(&decoded, &played, 1.0) < 1e-4);
}

/// Halves its input, and fails at a total of 40 kbit/s.
struct Halver(Setup);

impl Core for Halver {
    fn total_kbps(&self) -> f32 {
        self.0.total_kbps + 1.0
    }

    fn process(
        &mut self,
        input: [&[f32]; MAX_CHANNELS],
        _: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Failure> {
        output.samples[0].extend(input[0].iter().map(|sample| sample / 2.0));
        if self.0.total_kbps == 40.0 { Err("out of ink") } else { Ok(()) }
    }

    fn carry(&mut self, blocks: &[u8]) {
        assert!(self.0.name == "LC3" && (1..=MAX_FRAME_BYTES).contains(&blocks.len()));
    }
}

#[derive(Default)]
struct DirectLink {
    core: Option<Halver>,
    replies: VecDeque<Result<(Chunk, Status), Failure>>,
}

impl Link for DirectLink {
    fn start(&mut self, setup: Option<Setup>) {
        *self = Self { core: setup.map(Halver), replies: VecDeque::new() };
    }

    fn send(&mut self, message: Message) {
        let core = self.core.as_mut().unwrap();
        match message {
            Message::Blocks { bytes, len } => core.carry(&bytes[..len]),
            Message::Samples([left, right], loss) => {
                let mut output = Output::default();
                let processed = core.process([&left, &right], loss, &mut output);
                let chunk = [output.samples[0][..].try_into().unwrap(), [0.0; CHUNK_SAMPLES]];
                let status =
                    Status { total_kbps: core.total_kbps(), core_kbps: 50.0, failure: None };
                self.replies.push_back(processed.map(|()| (chunk, status)));
            }
        }
    }

    fn receive(&mut self) -> Result<(Chunk, Status), Failure> {
        self.replies.pop_front().unwrap()
    }
}

#[test]
fn a_link_of_one_s_own_carries_the_lower_band_and_core_only() {
    let linked = || Engine::with_cores(RATE, 1, |_| Box::new(DirectLink::default())).unwrap();
    let status = |record: Record| -> CoreStatus { record.blocks.last().unwrap().core.unwrap() };
    let plain = |assignments: &[_]| play(Engine::new(RATE, 1).unwrap(), assignments).0;

    let (lower, record) = play(linked(), &[("core", "lc3"), ("solo", "lower")]);
    assert!(largest_difference(&lower, &plain(&[("solo", "lower")]), 0.5) < 1e-6);
    let Status { total_kbps, core_kbps, failure } = status(record);
    assert_eq!((total_kbps, core_kbps.round(), failure), (65.0, 50.0, None));

    let (alone, _) = play(linked(), &[("core", "lc3"), ("listen", "core-only")]);
    assert!(largest_difference(&alone, &plain(&[("listen", "original")]), 0.5) < 1e-6);

    let (_, record) = play(linked(), &[("core", "lc3"), ("total_kbps", "40")]);
    assert_eq!(status(record).failure, Some("out of ink"));
    assert_eq!(Settings::default().get(Setting::TotalKbps), 64.0);
}
