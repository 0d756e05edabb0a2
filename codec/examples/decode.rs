//! `decode IN.mp3 OUT.wav`: an MP3+V file to a WAV file of 32-bit floats.

use std::error::Error;
use std::fs::File;
use std::io::Read;

use hound::{SampleFormat, WavSpec, WavWriter};
use plusv_codec::{Audio, Decoder};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [input, output] = &arguments[..] else { return Err("usage: decode IN.mp3 OUT.wav".into()) };
    let mut wav: Option<WavWriter<_>> = None;
    let mut write = |audio: &Audio| -> Result<(), Box<dyn Error>> {
        let spec = WavSpec {
            channels: audio.channels.len() as u16,
            sample_rate: audio.rate,
            bits_per_sample: 32,
            sample_format: SampleFormat::Float,
        };
        let wav = match &mut wav {
            Some(wav) if wav.spec() != spec => return Err("it joins files of two formats".into()),
            Some(wav) => wav,
            None => wav.insert(WavWriter::create(output, spec)?),
        };
        for index in 0..audio.channels[0].len() {
            audio.channels.iter().try_for_each(|channel| wav.write_sample(channel[index]))?;
        }
        Ok(())
    };

    let (mut file, mut decoder, mut buffer) = (File::open(input)?, Decoder::new(), [0; 4096]);
    while let count @ 1.. = file.read(&mut buffer)? {
        let mut bytes = &buffer[..count];
        while let Some(audio) = decoder.push(&mut bytes)? {
            write(audio)?;
        }
    }
    while let Some(audio) = decoder.finish()? {
        write(audio)?;
    }
    decoder.condition().warnings().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(wav.ok_or("it holds no audio")?.finalize()?)
}
