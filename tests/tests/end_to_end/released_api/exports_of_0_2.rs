//! All that the libraries of version 0.2 export, each with its type. The compiler is the check.
//!
//! A struct that could be built, or an enum that could be matched whole, is built or matched here.

#![allow(dead_code, reason = "it only has to compile")]
#![allow(clippy::type_complexity, reason = "the types are the point")]

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::fmt::Debug;
use std::io::{self, Cursor, Read, Seek, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::Duration;

use anyhow::Result;
use plusv_dsp::assessment::*;
use plusv_dsp::codec::{self, Codec, CodecKind, Fault, Maker, Output, PacketLoss, Setup, Status};
use plusv_dsp::format::*;
use plusv_dsp::tune::{Material, TuneError, Tuned};
use plusv_dsp::*;

macro_rules! typed {
    ($($item:expr => $type:ty;)*) => { $(let _: $type = $item;)* };
}

fn plain<T: Copy + Debug + PartialEq + Send + Sync>() {}
fn with_default<T: Default + Send>() {}
fn error<T: Error + Send + Sync + 'static>() {}
fn sendable<T: Send>() {}

type Buffers = [Vec<f32>];
type MadeEngine = Result<Engine, UnsupportedAudio>;

fn settings(Declaration { key, name, values, default, unit, help, .. }: Declaration) {
    use Setting::*;
    let _ = [RMult, Bands, BlockLength, MaxSines, SineSensitivity, TransientSensitivity];
    let _ = [FatInterval, UpperKbps, NoiseGain, SineGain, Gate, Trim, Core, TotalKbps, Lc3FrameMs];
    let _ = [Band1Gain, Band2Gain, Band3Gain, Band4Gain, Band5Gain, Band6Gain, Band7Gain];
    let _ = [SampleRate, Listen, Solo, Channels, MatchLoudness, LossPercent, Bypass, NoiseImage];
    let _ = [Codec, CodecKbps];
    const _: (&str, &Declaration) = (Trim.key(), Trim.declaration());
    match values {
        Values::Choice(labels) => drop::<Vec<&str>>(labels.into()),
        Values::Number { min, max, decimals } => _ = (min + max + default, decimals + 1u8),
    }
    typed! {
        [key, name, unit, help, LICENCE_NOTICE] => [&'static str; 5];
        [Setting::ALL, Setting::EXPORTED] => [&[Setting]; 2];
        Setting::BAND_GAINS => [Setting; 7];
        Setting::from_key => fn(&str) -> Option<Setting>;
        Setting::range => fn(Setting) -> (f32, f32);
        Setting::step => fn(Setting) -> f32;
        Setting::snap => fn(Setting, f32) -> f32;
        [Setting::label, Setting::word] => [fn(Setting, f32) -> String; 2];
        Setting::allowed => fn(Setting) -> String;
        Setting::parse => fn(Setting, &str) -> Result<f32, SettingsError>;
        Settings::MAX_FILE_BYTES => usize;
        Settings::get => fn(&Settings, Setting) -> f32;
        Settings::set => fn(&mut Settings, Setting, f32);
        Settings::assign => fn(&mut Settings, &str, &str) -> Result<Setting, SettingsError>;
        Settings::with_exported_from => fn(&Settings, &Settings) -> Settings;
        Settings::noise_image => fn(&Settings) -> plusv_dsp::NoiseImage;
        [Settings::core, Settings::rival] => [fn(&Settings) -> Option<CodecKind>; 2];
        Settings::to_toml => fn(&Settings) -> String;
        Settings::from_toml => fn(&[u8]) -> Result<Settings, SettingsError>;
    }
    let _ = (plain::<Settings>, plain::<Setting>, plain::<Values>, error::<SettingsError>);
}

fn engine(engine: &mut Engine, make: impl Maker + Clone, report: BlockReport) {
    struct Watcher;
    impl Observer for Watcher {
        fn block(&mut self, _: &BlockReport) {}
        fn audio(&mut self, _: usize, _: &[f32], _: &[f32]) {}
        fn sees_core_only(&self) -> bool {
            true
        }
    }
    engine.process(&mut [[0.0; 1]], &Settings::default(), &mut Watcher);
    let Health { fault, alone, match_gains, waits, waited, .. } = engine.health();
    let BlockReport { rate, start, block, cost, warnings, core, lost, .. } = report;
    let Warnings { saturated, ceiling_too_low, too_many_tones, .. } = warnings;
    typed! {
        [Engine::live(1, 1, make.clone()), Engine::offline(1, 1, make)] => [MadeEngine; 2];
        [Engine::new, Engine::offline_without_cores] => [fn(u32, usize) -> MadeEngine; 2];
        Engine::latency_samples => fn(&Engine) -> usize;
        Engine::latency_samples_at => fn(u32) -> Option<usize>;
        [Engine::reset, Engine::keep_core_only_ready] => [fn(&mut Engine); 2];
        Engine::hold_monitoring => fn(&mut Engine, &Settings);
        Engine::set_snapshots => fn(&mut Engine, &Snapshots);
        Snapshots { active: Snapshots::COUNT, stored: [None::<Settings>; 4] } => Snapshots;
        [UnsupportedAudio::Rate(1u32), UnsupportedAudio::Channels(1usize)] => [UnsupportedAudio; 2];
        (fault, waits, waited) => (Option<Fault>, u64, Duration);
        [alone, Some(Alone { rate, status: CoreStatus::default() })] => [Option<Alone>; 2];
        match_gains.or(Some(MatchGains { original_db: 0f32, coded_db: 0f32 })) => Option<MatchGains>;
        (start, block, cost, core, report.bytes()) => (i64, Block, BitCost, Option<Status>, &[u8]);
        [lost, saturated, ceiling_too_low, too_many_tones] => [bool; 4];
        [warnings.no_room_for_changes, warnings.no_room_for_sines] => [bool; 2];
    }
    let _ = (plain::<Health>, plain::<Snapshots>, plain::<Warnings>, error::<UnsupportedAudio>);
    let _ = (with_default::<(Health, Snapshots, Warnings, Settings)>, sendable::<Engine>);
}

fn codecs(setup: Setup) {
    struct Silent;
    impl Codec for Silent {
        fn total_kbps(&self) -> f32 {
            0.0
        }
        fn process(&mut self, _: &[&[f32]], _: PacketLoss, _: &mut Output) -> Result<(), Fault> {
            Ok(())
        }
    }
    Silent.carry(&[]);
    use {CodecKind::*, Fault::*};
    let _ = [setup.kind, Mp3, Vorbis, Musepack, Lc3, Opus, Aac, HeAac];
    let _ = [NoCodecs, NoLame, NoAac, Surround, RefusedSettings, RefusedFrame, BlocksDoNotFit];
    let _ = [CodecCrashed, CodecLate, Other(setup.name), NoThread, WorkerCrashed, WorkerSilent];
    typed! {
        CodecKind::clips_its_input => fn(CodecKind) -> bool;
        CodecKind::label => fn(CodecKind) -> &'static str;
        Fault::message => fn(Fault) -> &'static str;
        Output { samples: [vec![0f32], vec![]], packets: vec![vec![0u8]], bits: 0u64 } => Output;
        PacketLoss { percent: 0f32 }.drops(0i64) => bool;
        Status { total_kbps: 0f32, core_kbps: 0f32, failure: Some("") }.misses(0f32) => bool;
        (setup.full_rate, setup.channels, codec::MAX_CHANNELS) => (f64, usize, usize);
        [setup.under_plusv, setup.is_rival, setup.is_rate_named] => [bool; 3];
        [setup.total_kbps, setup.upper_kbps, setup.lc3_frame_ms] => [f32; 3];
        Setup::new => fn(&Settings, f64, usize) -> Option<Setup>;
        Setup::rival => fn(&Settings, u32, usize) -> Option<Setup>;
        Setup::alone => fn(Setup) -> Setup;
        Setup::rate => fn(&Setup) -> f64;
        Setup::max_delay_samples => fn(&Setup) -> usize;
        Setup::frame_at => fn(&Setup, i64, f64) -> i64;
    }
    let _ = (plain::<(Setup, Status, Fault, CodecKind, PacketLoss)>, with_default::<Output>);
}

fn format(item: StreamItem, shape: Shape, rmult: RMult, length: BlockLength) {
    let (Shape::Ramp | Shape::Transition(0u8..)) = shape;
    let (RMult::Four | RMult::Two | RMult::One) = rmult;
    let (BlockLength::Long | BlockLength::Short) = length;
    let layout = Layout { channels: 1usize, bands: 1usize, rmult, length };
    let codes = [ChannelCodes { sines: [0u8; GENERATORS], noise: [0u8; MAX_BANDS] }; MAX_CHANNELS];
    let block = Block { fat: true, layout, shape, frequencies: [Some(0u8); 4], codes };
    match item {
        StreamItem::Block(block, BitCost { noise, sines, overhead }) => {
            typed! { (block, noise + sines + overhead) => (Block, u32); }
        }
        StreamItem::Gap { cause, bytes, blocks, layout } => {
            typed! { (cause, bytes + blocks, layout) => (Damage, usize, Layout); }
        }
    }
    use Damage::*;
    let _ = [NotFat, Counter, Length, Truncated, Energy, Version, Table, Channels, Checksum];
    const _: [usize; 2] = [BlockLength::Long.samples(), BlockLength::Long.per_frame()];
    const _: [u8; 2] = [RMult::ALL[0].step(), RMult::ALL[2].top_code()];
    typed! {
        [FRAME_SAMPLES, EMPTY_FRAMES, MAX_BLOCK_BYTES, StreamReader::WINDOW_BYTES] => [usize; 4];
        (band_edge, sine_frequency) => (fn(usize) -> f32, fn(u8) -> f32);
        RMult::mean_square => fn(RMult, u8) -> f32;
        Layout::steady_bytes => fn(Layout, bool, usize) -> usize;
        BitCost::total => fn(BitCost) -> u32;
        Block::silent => fn(Layout) -> Block;
        (block.channels(), block.sines().clone().next()) => (&[ChannelCodes], Option<(usize, u8)>);
        BlockReader::read => fn(&mut BlockReader, &[u8]) -> Result<(Block, BitCost), Damage>;
        BlockReader::lose_sync => fn(&mut BlockReader);
        BlockReader::default().clone().layout() => Option<Layout>;
        BlockWriter::cost => fn(&BlockWriter, &Block) -> BitCost;
        BlockWriter::default().write(&block) => &[u8];
        BlockWriter::default().write_padded(&block, 0usize) => &[u8];
        StreamReader::default().read(&[]) => Result<StreamItem, Damage>;
        StreamItem::bytes => fn(&StreamItem) -> usize;
    }
    let _ = (plain::<(Block, BitCost, Damage)>, error::<Damage>);
}

fn signal_path(combiner: &mut Combiner) {
    combiner.add_lower(0usize, |_: usize, _: &mut [f32]| {});
    type Convert<T> = fn(&mut T, &[&[f32]], &mut Buffers);
    typed! {
        [NoiseImage::Follow, NoiseImage::Wide, NoiseImage::default()] => [NoiseImage; 3];
        Combiner::new => fn(usize, i64) -> Combiner;
        Combiner::set_noise_image => fn(&mut Combiner, NoiseImage);
        Combiner::add_block => fn(&mut Combiner, &Block);
        Combiner::pad_upper_band => fn(&mut Combiner);
        Combiner::take => fn(&mut Combiner, &mut Buffers);
        Synthesizer::new(1usize).upper_band(0usize).next() => Option<f32>;
        Synthesizer::restart_at => fn(&mut Synthesizer, i64);
        Synthesizer::play => fn(&mut Synthesizer, &Block);
        RoundTrip::new => fn(usize, f64) -> RoundTrip;
        RoundTrip::exact => fn(usize, u32, u32) -> RoundTrip;
        RoundTrip::delay_samples => fn(&RoundTrip) -> usize;
        [RoundTrip::down, RoundTrip::up] => [Convert<RoundTrip>; 2];
        Converter::where_needed => fn(usize, u32, u32) -> Option<Converter>;
        Converter::exact => fn(usize, u32, u32) -> Converter;
        Converter::convert => Convert<Converter>;
    }
    let _ = sendable::<(Combiner, Synthesizer, RoundTrip, Converter)>;
}

fn assessment_and_tuning(material: &mut Material, start: &Settings, tuned: Tuned) {
    use TuneError::*;
    let _ = [TooShort, CeilingTooLow, Rival, Unsupported(UnsupportedAudio::Rate(0)), Cancelled];
    material.add(1u32, &[[0f32]]);
    let threads = NonZeroUsize::MIN;
    type Spectrum = fn(&Comparison) -> &[f32; Comparison::BINS];
    typed! {
        Comparison::new => fn(u32) -> Comparison;
        Comparison::window_samples => fn(&Comparison) -> usize;
        (Comparison::TONE_BINS, Comparison::bin_hz) => (f32, fn(&Comparison) -> f32);
        Comparison::measure => fn(&mut Comparison, &Buffers, &Buffers);
        [Comparison::original, Comparison::plusv] => [Spectrum; 2];
        Comparison::difference => fn(&Comparison, usize, usize, f32) -> f32;
        Comparison::masked_noise => fn(&Comparison, usize) -> f32;
        Comparison::band_error => fn(&Comparison, usize, u32, f32) -> BandError;
        Comparison::upper_band_powers => fn(&Comparison, u32) -> [StereoPowers; 2];
        BandError { error: 0f32, threshold: 0f32 } => BandError;
        StereoPowers { left: 0f32, right: 0f32, product: 0f32 }.correlation() => f32;
        Material::end_recording => fn(&mut Material);
        (material.seconds(), material.passages().next()) => (f32, Option<(u32, &Buffers)>);
        tune::tune(material, start, &[Setting::Trim], threads, |_: f32| true) => Result<Tuned, TuneError>;
        (tuned.settings, tuned.error_before_db + tuned.error_after_db) => (Settings, f32);
        tune::in_parallel(1usize, threads, |job: usize| Ok::<_, ()>(job)) => Result<Vec<usize>, ()>;
    }
    let _ = (plain::<(Tuned, TuneError, BandError)>, error::<TuneError>, with_default::<Material>);
}

fn cores(spent: plusv_cores::Spent, probe: plusv_cores::mp3v::Probe<io::Empty>) {
    use plusv_cores::mp3v::*;
    use plusv_cores::*;
    type Rival = RivalFile<Cursor<Vec<u8>>>;
    type Mp3v = Demuxer<io::Empty>;
    type Watched<T> = fn(u32, usize) -> Result<(Engine, Receiver<T>), UnsupportedAudio>;
    match probe {
        Probe::PlusV(demuxer) => drop::<Box<Mp3v>>(demuxer),
        Probe::OrdinaryMp3 | Probe::NoMp3 => {}
    }
    let items = Vec::<StreamItem>::new();
    typed! {
        live_engine => fn(u32, usize) -> MadeEngine;
        (offline_engine, metered_engine) => (Watched<Vec<u8>>, Watched<Spent>);
        (spent.bits, spent.seconds, MAX_PADDING) => (u64, f64, u64);
        missing => fn(CodecKind) -> Option<Fault>;
        rival_extension => fn(CodecKind) -> Option<&'static str>;
        Rival::new => fn(Setup, Vec<u8>, Cursor<Vec<u8>>) -> io::Result<Rival>;
        Rival::add => fn(&mut Rival, Vec<Vec<u8>>, u64) -> io::Result<bool>;
        Rival::rate => fn(&Rival) -> u32;
        Rival::finish => fn(Rival, u64) -> io::Result<Cursor<Vec<u8>>>;
        Mp3vFrame { offset: 0u64, bytes: vec![0u8], items, core_bytes: 0usize } => Mp3vFrame;
        Mp3v::open => fn(io::Empty) -> io::Result<Probe<io::Empty>>;
        (Mp3v::rate, Mp3v::channels) => (fn(&Mp3v) -> u32, fn(&Mp3v) -> usize);
        Mp3v::announced_samples => fn(&Mp3v) -> Option<u64>;
        Mp3v::next_frame => fn(&mut Mp3v) -> io::Result<Option<Mp3vFrame>>;
        Mp3vDecoder::new => fn(&Mp3v) -> Mp3vDecoder;
        Mp3vDecoder::set_noise_image => fn(&mut Mp3vDecoder, NoiseImage);
        Mp3vDecoder::decode => fn(&mut Mp3vDecoder, &Mp3vFrame, &mut Buffers);
        Mp3vDecoder::finish => fn(&mut Mp3vDecoder, &mut Buffers);
        Mp3vDecoder::played => fn(&Mp3vDecoder) -> u64;
        Mp3vWriter::new => fn(&[u8]) -> Option<Mp3vWriter>;
        Mp3vWriter::frames_for => fn(u64) -> u64;
        (Mp3vWriter::frames, Mp3vWriter::kbps) => (fn(&Mp3vWriter) -> u64, fn(&Mp3vWriter) -> u32);
        Mp3vWriter::count => fn(&mut Mp3vWriter, &[u8]);
        Mp3vWriter::info_frame => fn(&Mp3vWriter, u64) -> Vec<u8>;
        id3_tag => fn(Option<&str>, Option<&str>, Option<&str>) -> Vec<u8>;
    }
    let _ = sendable::<(Mp3v, Mp3vDecoder, Mp3vWriter)>;
}

fn score(start: Settings, aim: plusv_score::Aim, why: plusv_score::ScoreError) -> Result<()> {
    use plusv_score::*;
    let (Aim::UpperBand | Aim::WholeCodec) = aim;
    match why {
        ScoreError::Unsupported(cause) => _ = ScoreError::from(cause),
        ScoreError::Tune(cause) => _ = ScoreError::from(cause),
        ScoreError::Codec(words) => _ = words.len(),
    }
    let (mut meter, mut tally) = (PeakMeter::new(1u32, 1usize)?, Tally::default());
    meter.add(&[&[0f32]], |_: usize, Over { is_new: true | false, peak_db: _ }| {});
    tally += [tally].into_iter().sum::<Tally>();
    let (seconds, kbps, distance, overs) = (0f32, 0f32, 0f32, meter.overs);
    let (loudness_change_db, true_peak_dbtp) = (Some(0f32), meter.true_peak_db);
    let (material, threads) = (Material::default(), NonZeroUsize::MIN);
    typed! {
        (DISTANCE_NOTE, setup_name) => (&str, fn(&Settings) -> String);
        Cutter::new(1u32, 1usize).add(&[[0f32]]) => Vec<Arc<Excerpt>>;
        Cutter::finish => fn(Cutter) -> Option<Arc<Excerpt>>;
        Excerpt::seconds => fn(&Excerpt) -> f64;
        PeakMeter::ignore => fn(&mut PeakMeter, usize);
        [PeakMeter::cut, PeakMeter::restart] => [fn(&mut PeakMeter); 2];
        Scorer::new => fn(&Excerpt, &Settings) -> Result<Scorer, ScoreError>;
        Scorer::add => fn(&mut Scorer, &Arc<Excerpt>) -> Result<(), ScoreError>;
        Scorer::finish => fn(Scorer) -> Result<Tally, ScoreError>;
        Scorer::tally => fn(&Scorer) -> Tally;
        (tally.score(), overs) => (Option<Score>, u32);
        Score { seconds, kbps, distance, loudness_change_db, true_peak_dbtp, overs } => Score;
        Offer { aim, start, settings: start, before: 0f32, after: 0f32 }.remarks() => Vec<String>;
        tune(&material, &start, &[], aim, threads, |_: f32| true) => Result<Offer, ScoreError>;
    }
    let _ = (plain::<(Score, Tally, Offer, Over, ScoreError)>, error::<ScoreError>);
    let _ = (with_default::<Aim>, sendable::<(Scorer, Cutter, Arc<Excerpt>)>);
    Ok(())
}

fn reading(file: plusv_files::CodedFile, origin: plusv_files::Origin) -> Result<()> {
    use plusv_files::*;
    let (Origin::Ours | Origin::Foreign | Origin::NoAudio) = origin;
    match file {
        CodedFile::Pv(mut file) => _ = file.next_item()?.map(|_: (u64, StreamItem)| ()),
        CodedFile::Mp3(mut files) => match files.next_file()? {
            Some(Mp3File::PlusV(mut demuxer, 0u64..)) => _ = demuxer.next_frame()?,
            Some(Mp3File::Ordinary(mut file)) => _ = file.read(&mut [])?,
            None => {}
        },
    }
    fn is_readable(_: impl Read + Seek + Clone + Send) {}
    is_readable(Input::of_bytes(vec![0u8]));
    type Reader = AudioReader;
    typed! {
        (DEFAULT_PV_RATE, quieten_decoder_panics) => (u32, fn());
        extension(Path::new(""), &[""]) => Option<&str>;
        [is_named_as_audio, is_standard_stream] => [fn(&Path) -> bool; 2];
        audio_files => fn(&Path) -> Result<Vec<PathBuf>>;
        Album { tracks: vec![PathBuf::new()], earlier_outputs: vec![PathBuf::new()] } => Album;
        Album::find => fn(&Path, Option<&Path>) -> Result<Album>;
        Origin::of => fn(&Path) -> Origin;
        Input::open => fn(&Path) -> Result<Input>;
        Input::length => fn(&Input) -> Option<u64>;
        Input::path => fn(&Input) -> Option<PathBuf>;
        Input::fraction_read => fn(&Input) -> Option<f32>;
        [Input::at, Input::without_first] => [fn(&Input, u64) -> Input; 2];
        Input::bytes_at => fn(&Input, u64, u64) -> io::Result<Vec<u8>>;
        Input::stop_keeping => fn(&Input);
        Input::seekable_part => fn(&Input) -> Input;
        Input::make_seekable => fn(&Input) -> Result<()>;
        [Speakers(0u32), Speakers::UNKNOWN] => [Speakers; 2];
        Reader::open => fn(&Path) -> Result<Reader>;
        [Reader::new, Reader::without_ffmpeg] => [fn(&Input) -> Result<Reader>; 2];
        (Reader::rate, Reader::channels) => (fn(&Reader) -> u32, fn(&Reader) -> usize);
        (Reader::speakers, Reader::is_pipe) => (fn(&Reader) -> Speakers, fn(&Reader) -> bool);
        [Reader::announced_frames, Reader::most_frames] => [fn(&Reader) -> Option<u64>; 2];
        Reader::frames_read => fn(&Reader) -> u64;
        Reader::fraction_read => fn(&Reader) -> Option<f32>;
        Reader::tags => fn(&mut Reader) -> Tags;
        Reader::read => fn(&mut Reader, &mut Vec<Vec<f32>>) -> Result<bool>;
        Reader::count_frames => fn(Reader) -> Result<u64>;
        Reader::warnings => fn(&Reader) -> Vec<String>;
        CodedFile::new => fn(&Input, &Path) -> Result<CodedFile>;
        CodedFile::decode => fn(CodedFile, u32, NoiseImage) -> Result<Reader>;
        (Tags::MAX_FIELDS, Tags::default().clone().first("")) => (usize, Option<&str>);
        Tags::default().values("") => Vec<&str>;
        Tags::to_id3 => fn(&Tags, bool) -> Result<Vec<u8>>;
        [Tags::to_vorbis_comments, Tags::to_mp4_items] => [fn(&Tags) -> Result<Vec<u8>>; 2];
    }
    let _ = (WrongCall(String::new()), error::<WrongCall>, sendable::<Reader>);
    Ok(())
}

fn writing(path: &Path, bits: plusv_files::Bits, counts: plusv_files::Statistics) -> Result<()> {
    use plusv_files::encode::*;
    use plusv_files::*;
    let (Bits::Sixteen | Bits::TwentyFour | Bits::Float) = bits;
    let (unfinished, settings) = (&Unfinished::default().clone(), Settings::default());
    let mut file = OutputFile::stream(path, &[path], unfinished)?;
    fn is_writable(_: impl Write + Seek) {}
    is_writable(file.cursor());
    let format = WavFormat { rate: 1u32, channels: 1usize, speakers: Speakers::UNKNOWN, bits };
    WavWriter::new(file, format, &Tags::default(), Some(0u64))?.write(&[[0f32]])?;
    TruePeakMeter::new(1u32, 1usize)?.add(&[[0f32]])?;

    let true_peak = TruePeak::Measure;
    let (TruePeak::Ignore | TruePeak::Measure | TruePeak::Ceiling(_)) = true_peak;
    let job = Job { input: path, output: path, settings, true_peak, unfinished };
    let Encoded { bytes, kbps, true_peak_dbtp, trim_db, summary, warnings } =
        encode(&job, |Progress { pass, fraction }| pass > 0u32 && fraction > Some(0f32))?;
    let mut player = Player::open(path)?;
    let notices = player.play(&settings, |Played { audio, blocks, packets, fraction }| {
        typed! { (audio, blocks) => (&[&[f32]], &[BlockReport]); }
        typed! { (packets, fraction) => (Vec<Vec<u8>>, Option<f32>); }
        Ok(())
    })?;
    let Statistics { blocks, fat_blocks, transition_blocks, sines, lost_blocks, .. } = counts;
    let Statistics { noise_bits, sine_bits, overhead_bits, frame_bits, core_bits, .. } = counts;
    type Figure = fn(&Statistics) -> f64;
    typed! {
        (bytes, kbps, true_peak_dbtp, trim_db, summary) => (u64, f64, Option<f32>, f32, String);
        ([warnings, notices], &player.reader) => ([Vec<String>; 2], &AudioReader);
        extension_for => fn(&Settings) -> &'static str;
        Player::new => fn(&Input, &Path) -> Result<Player>;
        Player::deliver_exactly => fn(&mut Player, u32) -> Result<u32>;
        Player::play_on => fn(&mut Player, &Settings) -> Vec<Vec<u8>>;
        Unfinished::remove_and_exit => fn(&Unfinished, i32) -> !;
        OutputFile::create(path, &[path], unfinished)?.is_pipe() => bool;
        OutputFile::write => fn(&mut OutputFile, &[u8]) -> Result<()>;
        OutputFile::bytes_written => fn(&OutputFile) -> u64;
        OutputFile::rewrite => fn(&mut OutputFile, u64, &[u8]) -> Result<()>;
        OutputFile::replace_start => fn(&mut OutputFile, u64, &[u8]) -> Result<()>;
        OutputFile::read_back => fn(&mut OutputFile) -> Result<Input>;
        OutputFile::finish => fn(OutputFile) -> Result<()>;
        WavWriter::finish => fn(WavWriter) -> Result<Option<String>>;
        TruePeakMeter::finish => fn(TruePeakMeter) -> Result<f32>;
        [blocks, fat_blocks, transition_blocks, sines, lost_blocks] => [u64; 5];
        [noise_bits, sine_bits, overhead_bits, frame_bits, core_bits] => [u64; 5];
        (counts.rate, counts.channels, counts.first_damage) => (u32, usize, Option<(f64, Damage)>);
        [&counts.bands, &counts.rmults, &counts.block_lengths] => [&BTreeSet<usize>; 3];
        Statistics::new => fn(u32) -> Statistics;
        Statistics::start_file => fn(&mut Statistics, u32, Option<u64>);
        Statistics::add => fn(&mut Statistics, &Block, BitCost);
        Statistics::add_reports => fn(&mut Statistics, &[BlockReport]);
        Statistics::add_item => fn(&mut Statistics, &StreamItem);
        [Statistics::seconds, Statistics::peak_kbps, Statistics::recording_seconds] => [Figure; 3];
        (counts.kbps(counts.total_bits()), counts.is_cut_short()) => (f64, bool);
        (counts.bit_rate_text(), counts.damage_text()) => (String, Option<String>);
    }
    let _ = (Cancelled, error::<Cancelled>, with_default::<(Statistics, Encoded)>);
    Ok(())
}

fn editor(editor: plusv_gui::Editor, outcome: plusv_gui::Outcome, playhead: plusv_gui::Playhead) {
    use plusv_gui::*;
    let Outcome { edits, snapshots, blind, is_typing, .. } = outcome;
    let (Edit::Begin(setting) | Edit::Set(setting, _) | Edit::End(setting)) = edits[0];
    let (Playhead::Somewhere | Playhead::At(_) | Playhead::Stopped) = playhead;
    let source = Source::Snapshot(0usize);
    let (Source::Original | Source::Snapshot(_) | Source::CoreOnly) = source;
    let Health { fault, alone, match_gains, .. } = Health::default();
    type Fields = BTreeMap<String, String>;
    typed! {
        (setting, snapshots, is_typing, editor.work) => (Setting, Snapshots, bool, Work);
        blind.or(Some(Blind { source, switches: 0u8, needs_core_only: true })) => Option<Blind>;
        Editor::prepare => fn(&egui::Context);
        Editor::new(Folders { documents: PathBuf::new(), presets: PathBuf::new() }) => Editor;
        Editor::show => fn(&mut Editor, &mut egui::Ui, &Settings, &mut Project, &mut Scope) -> Outcome;
        [Project::MIN_WINDOW_SIZE, Project::MAX_WINDOW_SIZE] => [[u32; 2]; 2];
        Project::window_size => fn(&Project) -> [u32; 2];
        Project::set_window_size => fn(&mut Project, [u32; 2]);
        Project::zoom => fn(&Project) -> f32;
        Project::to_fields => fn(&Project) -> Fields;
        Project::from_fields => fn(&Fields) -> Project;
        Condition { channels: 2usize, fault, is_overloaded: true, alone, match_gains } => Condition;
        Scope::follow => fn(&mut Scope, &Settings);
        Scope::revision => fn(&Scope) -> u64;
        [Scope::cut, Scope::note_bounce] => [fn(&mut Scope); 2];
        Scope::playhead => fn(&mut Scope, Playhead);
        Scope::audio => fn(&mut Scope, u32, &[&[f32]], &[&[f32]]);
        Scope::block => fn(&mut Scope, &BlockReport);
        Scope::condition => fn(&mut Scope, Condition);
        Scope::output => fn(&mut Scope, u32, [f32; 2]);
    }
    let _ = (plain::<(Edit, Blind, Condition, Playhead)>, sendable::<Editor>);
    let _ = with_default::<(Work, Scope, Project, Outcome, Condition, Playhead)>;
}
