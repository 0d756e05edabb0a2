//! `encode IN.wav OUT.mp3`: a WAV file at 32, 44.1 or 48 kHz to MP3+V at 64 kbit/s.

use std::error::Error;
use std::fs::File;
use std::io::{Seek, Write};

use hound::{SampleFormat, WavReader};
use plusv_codec::{Encoder, Options};

const SAMPLES_AT_A_TIME: usize = 4096;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [input, output] = &arguments[..] else { return Err("usage: encode IN.wav OUT.mp3".into()) };
    let mut wav = WavReader::open(input)?;
    let (spec, count) = (wav.spec(), usize::from(wav.spec().channels));
    let full_scale = 2f32.powi(i32::from(spec.bits_per_sample) - 1);
    let mut samples: Box<dyn Iterator<Item = hound::Result<f32>>> = match spec.sample_format {
        SampleFormat::Float => Box::new(wav.samples()),
        SampleFormat::Int => Box::new(wav.samples::<i32>().map(|it| Ok(it? as f32 / full_scale))),
    };

    let mut encoder = Encoder::new(spec.sample_rate, count, Options::default())?;
    let (mut file, mut bytes) = (File::create(output)?, Vec::new());
    loop {
        let mut channels = vec![Vec::new(); count];
        for (index, sample) in samples.by_ref().take(SAMPLES_AT_A_TIME * count).enumerate() {
            channels[index % count].push(sample?);
        }
        if channels[0].is_empty() {
            break;
        }
        encoder.push(&channels, &mut bytes)?;
        file.write_all(&std::mem::take(&mut bytes))?;
    }
    let header = encoder.finish(&mut bytes)?;
    file.write_all(&bytes)?;
    file.rewind()?;
    Ok(file.write_all(&header)?)
}
