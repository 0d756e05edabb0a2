//! What listeners send back: it is refused, or gives a verdict whose figures are possible.

#![no_main]

use crc::{CRC_32_ISO_HDLC, Crc};
use data_encoding::BASE32_NOPAD;
use plusv_web::verdict::{Post, Scores};

static CRC_32: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check([bytes.to_vec()]);
    // No changed result would pass its checksum. So each line is also sent as a result's JSON.
    check(bytes.split(|&byte| byte == b'\n').map(as_a_result));
});

fn as_a_result(json: &[u8]) -> Vec<u8> {
    let code = BASE32_NOPAD.encode(&[json, &CRC_32.checksum(json).to_be_bytes()].concat());
    format!("PlusV result 1 begins\n{code}\nPlusV result 1 ends\n").into_bytes()
}

fn check(texts: impl IntoIterator<Item = Vec<u8>>) {
    let mut post = Post::default();
    for text in texts {
        // One from another page is refused, and the rest still count.
        let _ = post.add("mail", &text);
    }
    let Ok(verdict) = post.verdict() else { return };
    serde_json::to_string(&verdict).unwrap();
    match verdict.scores {
        Scores::Abx { setups } => {
            for told in setups {
                assert!(told.right <= told.trials, "{told:?}");
                assert!(told.probability.is_none_or(|it| (0.0..=1.0).contains(&it)), "{told:?}");
            }
        }
        Scores::Rating { setups, hidden_original, anchors } => {
            for rated in setups.iter().chain(&anchors).chain([&hidden_original]) {
                let mut figures = rated.interval.into_iter().flatten().chain(rated.mean);
                assert!(figures.all(|it| (0.0..=100.0).contains(&it)), "{rated:?}");
            }
        }
    }
}
