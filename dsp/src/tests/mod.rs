//! The codec's parts, judged by what the preview plays of them with each setting.

mod alignment;
mod block_encoder;
mod noise_image;
