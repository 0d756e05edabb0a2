//! The far end of the line: loses frames as Packet Loss says, and decodes the rest with nanomp3.

use nanomp3::{Decoder, MAX_SAMPLES_PER_FRAME};
use plusv_dsp::codec::{Fault, Output, PacketLoss, Setup};
use plusv_dsp::format::EMPTY_FRAMES;

use plusv_codec::mp3v::frame::{Frame, Header};
use plusv_codec::mp3v::{CODEC_DELAY, FRAME_SAMPLES};

pub struct Playback {
    setup: Setup,
    /// The real rate of the samples, which the header may only be near.
    rate: f64,
    decoder: Box<Decoder>,
    decoded_samples: usize,
    /// The main data that has arrived since the last loss.
    bytes_since_loss: usize,
}

impl Playback {
    pub fn new(setup: Setup, rate: f64) -> Self {
        Self { setup, rate, decoder: Box::default(), decoded_samples: 0, bytes_since_loss: 0 }
    }

    /// A stream's bit rate in real time, given what its header says.
    pub fn real_kbps(&self, header: Header) -> f32 {
        (f64::from(header.kbps()) * self.rate / f64::from(header.rate())) as f32
    }

    /// Plays the next frame, whose main data begins `main_data_begin` bytes ahead of its slot.
    pub fn play(
        &mut self,
        frame: &Frame,
        main_data_begin: usize,
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault> {
        let silent = Frame::silent(frame.header);
        let heard = if self.arrives(frame.header, main_data_begin, loss) { frame } else { &silent };
        self.decode(frame.header, &heard.standing_alone(), output)
    }

    /// The same for a frame as the stream has it, with its slot full.
    #[cfg(feature = "mp3")]
    pub fn play_whole(
        &mut self,
        header: Header,
        mut frame: Vec<u8>,
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault> {
        let main_data_begin = header.main_data_begin(&frame[header.side_info_start()..]);
        if !self.arrives(header, main_data_begin, loss) {
            header.silence(&mut frame);
        }
        self.decode(header, &frame, output)
    }

    fn arrives(&mut self, header: Header, main_data_begin: usize, loss: PacketLoss) -> bool {
        let start = self.decoded_samples as i64 - (EMPTY_FRAMES * FRAME_SAMPLES) as i64;
        let is_lost = loss.drops(self.setup.frame_at(start, self.rate));
        let began_in_a_lost_frame = main_data_begin > self.bytes_since_loss;
        self.bytes_since_loss = match is_lost {
            true => 0,
            false => self.bytes_since_loss.saturating_add(header.slot_bytes()),
        };
        !is_lost && !began_in_a_lost_frame
    }

    fn decode(&mut self, header: Header, frame: &[u8], output: &mut Output) -> Result<(), Fault> {
        let (samples, channels) = (header.samples(), self.setup.channels);
        let mut pcm = [0.0f32; MAX_SAMPLES_PER_FRAME];
        let (_, decoded) = self.decoder.decode(frame, &mut pcm);
        decoded.map_err(|_| Fault::RefusedFrame)?;

        let early = CODEC_DELAY.saturating_sub(self.decoded_samples);
        for (channel, out) in output.samples.iter_mut().enumerate().take(channels) {
            let in_time = pcm[..samples * channels].chunks_exact(channels).skip(early);
            out.extend(in_time.map(|samples| samples[channel]));
        }
        self.decoded_samples += samples;
        Ok(())
    }
}
