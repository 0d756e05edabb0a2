//! The MP3 core. Under PlusV it is our own encoder, and its stream is the MP3+V file's. Alone it
//! is LAME, since that is what an engineer would ship as plain MP3.

#[cfg(feature = "mp3")]
mod alone;
#[cfg(feature = "mp3")]
mod lame;
mod playback;
mod under_plusv;

use plusv_dsp::codec::{Codec, Fault, Setup};

pub fn new(setup: Setup) -> Result<Box<dyn Codec>, Fault> {
    if setup.under_plusv {
        return Ok(Box::new(under_plusv::Mp3UnderPlusV::new(setup)));
    }
    #[cfg(feature = "mp3")]
    return alone::new(setup);
    #[cfg(not(feature = "mp3"))]
    Err(Fault::NoLame)
}
