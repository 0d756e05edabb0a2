//! ALAC in CAF, whose packets have their sizes in a table.

use anyhow::Result;

use crate::read::codec::{Decoding, Symphonia};
use crate::read::numbers::big_endian;
use crate::read::source::{Audio, Cut, Findings, Source};
use crate::read::window::Window;
use crate::read::{Input, limit_other_bytes};

const TABLE_HEADER_BYTES: usize = 24;
const ALAC_PACKET_FRAMES: u64 = 4096;

pub struct CafPackets {
    window: Window<Input>,
    decoding: Decoding,
    table: std::iter::Skip<std::vec::IntoIter<u8>>,
    packets_left: u64,
    cut: Cut,
}

impl CafPackets {
    pub fn new(
        audio: Input,
        cookie: &[u8],
        table: Vec<u8>,
        findings: &mut Findings,
    ) -> Result<Self> {
        let (packets, frames) = (big_endian(&table, 0, 8)?, big_endian(&table, 8, 8)?);
        let priming = big_endian(&table, 16, 4)?;
        // Each packet knows its own length, but ffmpeg counts the last as full.
        findings.announced_frames = Some(frames).filter(|&frames| frames > 0);
        findings.slack_frames = ALAC_PACKET_FRAMES - 1;
        Ok(Self {
            window: Window::new(audio),
            decoding: Decoding::new(Symphonia::alac(cookie)?),
            table: table.into_iter().skip(TABLE_HEADER_BYTES),
            packets_left: packets,
            cut: Cut::new(priming..u64::MAX),
        })
    }

    /// Seven bits a byte, and the eighth says that more follow.
    fn next_size(&mut self) -> Option<u64> {
        let mut size = 0u64;
        loop {
            let byte = self.table.next()?;
            size = size.saturating_mul(0x80) | u64::from(byte & 0x7f);
            if byte < 0x80 {
                return Some(size);
            }
        }
    }
}

impl Source for CafPackets {
    fn read(&mut self, audio: &mut Audio, findings: &mut Findings) -> Result<bool> {
        if self.packets_left > 0
            && let Some(size) = self.next_size()
        {
            limit_other_bytes(size)?;
            let packet = self.window.take(size as usize)?;
            if packet.len() as u64 == size {
                self.packets_left -= 1;
                self.decoding.decode(packet, audio, findings)?;
                self.cut.apply(audio);
                return Ok(true);
            }
        }
        findings.is_cut_short |= self.packets_left > 0;
        self.decoding.finish(audio).map(|()| false)
    }
}
