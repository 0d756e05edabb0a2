//! Reading a `.pv` file in constant memory.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow};
use plusv_dsp::format::{StreamItem, StreamReader};

use crate::progress;

/// Hands every block and gap to `take`, with its offset in the file.
pub fn read(path: &Path, mut take: impl FnMut(u64, &StreamItem) -> Result<()>) -> Result<()> {
    let name = || path.display().to_string();
    let mut file = File::open(path).with_context(name)?;
    let bar = progress::bar(path, file.metadata().ok().map(|metadata| metadata.len()));
    let (mut reader, mut window, mut start, mut offset, mut ended) =
        (StreamReader::default(), Vec::new(), 0, 0, false);
    loop {
        if !ended && window.len() - start < StreamReader::WINDOW_BYTES {
            window.drain(..std::mem::take(&mut start));
            let wanted = StreamReader::WINDOW_BYTES;
            ended =
                file.by_ref().take(wanted as u64).read_to_end(&mut window).with_context(name)?
                    < wanted;
            bar.set_position(offset);
        }
        if start == window.len() {
            return Ok(());
        }
        let item = reader
            .read(&window[start..])
            .map_err(|cause| anyhow!("{}: not a PlusV file: {cause}", name()))?;
        take(offset, &item)?;
        start += item.bytes();
        offset += item.bytes() as u64;
    }
}
