//! Encodes and decodes PlusV and MP3+V audio.
//!
//! PlusV gives the lower half of the spectrum to an ordinary codec, and describes the upper half as
//! a few sines and noise bands. MP3+V is both halves in one MP3 file. An ordinary player plays its
//! lower half, and a [`Decoder`] plays all of it.
//!
//! # Encode, and decode again
//!
//! ```
//! # #[cfg(feature = "encoder")] {
//! use plusv_codec::{Decoder, Encoder, Options};
//!
//! // One second of stereo, with full scale at 1.
//! let left: Vec<f32> = (0..44_100).map(|n| 0.5 * (n as f32 * 0.05).sin()).collect();
//! let right = left.clone();
//!
//! // Encode. Call `push` as often as you like, with any number of samples.
//! let mut encoder = Encoder::new(44_100, 2, Options::default())?;
//! let mut file = Vec::new();
//! encoder.push(&[&left, &right], &mut file)?;
//! // The file's start states its length, so that is written again at the end.
//! let header = encoder.finish(&mut file)?;
//! file[..header.len()].copy_from_slice(&header);
//!
//! // Decode. `push` moves `bytes` on, and returns audio until it needs more of them.
//! let mut decoder = Decoder::new();
//! let (mut bytes, mut decoded_left) = (&file[..], Vec::new());
//! while let Some(audio) = decoder.push(&mut bytes)? {
//!     decoded_left.extend_from_slice(&audio.channels[0]);
//! }
//! while let Some(audio) = decoder.finish()? {
//!     decoded_left.extend_from_slice(&audio.channels[0]);
//! }
//! assert_eq!(decoded_left.len(), left.len());
//! # }
//! # Ok::<(), plusv_codec::Error>(())
//! ```
//!
//! `examples/` has the same for files. Without the default feature `encoder`, only the decoder is
//! built.
//!
//! # Where the specification's sections are
//!
//! Numbers in brackets, here and in the source, are sections of VLSI Solution's PlusV 1.0.
//!
//! | in `src/` | holds |
//! |---|---|
//! | `encoder/`, `decoder/` | the whole signal path in each direction \[3\] |
//! | `bitstream/` | fat and lean blocks, their fields and tables, and recovery from damage \[4\] |
//! | `synthesis/` | blocks to sines and noise \[5, 6.2, 6.3\] |
//! | `band_split/` | the lower band to half the rate and back \[6.1, 6.4\] |
//! | `mp3v/` | the MP3+V file \[7\] |
//! | `analysis/`, `block_encoder/` | how we measure the upper band and choose its blocks |
//! | `noise_image/`, `gap_fill/` | how we place the noise between the speakers, and close the gap under the crossover |
//! | `mp3_encoder/`, `mpeg/` | our MP3 encoder, and how frames are found in a file |

#![forbid(unsafe_code)]
#![warn(missing_docs)]

// The modules are open to the preview, which is made of the same parts. They are no promise.
#[cfg(feature = "encoder")]
#[doc(hidden)]
pub mod analysis;
#[doc(hidden)]
pub mod band_split;
#[doc(hidden)]
pub mod bitstream;
#[cfg(feature = "encoder")]
#[doc(hidden)]
pub mod block_encoder;
#[doc(hidden)]
pub mod decoder;
#[cfg(feature = "encoder")]
#[doc(hidden)]
pub mod encoder;
mod error;
#[doc(hidden)]
pub mod gap_fill;
#[cfg(feature = "encoder")]
#[doc(hidden)]
pub mod mp3_encoder;
#[doc(hidden)]
pub mod mp3v;
#[doc(hidden)]
pub mod mpeg;
#[doc(hidden)]
pub mod noise_image;
#[doc(hidden)]
pub mod support;
#[doc(hidden)]
pub mod synthesis;

#[cfg(all(test, feature = "encoder"))]
mod tests;

#[doc(inline)]
pub use decoder::{Audio, Condition, Decoder};
pub use error::Error;
#[doc(inline)]
pub use gap_fill::GapFill;
#[doc(inline)]
pub use noise_image::NoiseImage;
#[cfg(feature = "encoder")]
#[doc(inline)]
pub use {
    bitstream::{BlockLength, RMult},
    block_encoder::Warnings,
    encoder::{Encoder, Options},
};

/// The sentence that the PlusV licence requires on a product's main help or about page.
pub const LICENCE_NOTICE: &str = "PlusV audio enhancement technology provided by VLSI Solution OY";
