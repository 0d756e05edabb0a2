//! Channels: what the left and the right speaker get. Any others keep their own.

use plusv_codec::support::tape::MAX_PIECE;

use crate::settings::Channels;

/// Takes the first `len` samples of each channel. A mono track is its own left and right.
pub(super) fn route(channels: Channels, pieces: &mut [[f32; MAX_PIECE]], len: usize) {
    let sign = match channels {
        Channels::Stereo => return,
        Channels::Mono => 1.0,
        Channels::Side => -1.0,
    };
    match pieces {
        [] => {}
        [mono] => mono[..len].iter_mut().for_each(|both| *both = 0.5 * (*both + sign * *both)),
        [left, right, ..] => {
            for (left, right) in left[..len].iter_mut().zip(right) {
                *left = 0.5 * (*left + sign * *right);
                *right = *left;
            }
        }
    }
}
