//! `decode --from --to`

use std::fs;

use plusv_tests::music;

use crate::support::{Scratch, fixture};

/// Each part is given in shares of the whole length.
fn expect_parts_of_the_whole(scratch: &Scratch, name: &str) {
    assert_eq!(scratch.plusv(&format!("decode {name} whole.wav")).code, Some(0));
    let whole = scratch.wav("whole.wav");
    for (from, to) in [(0.0, 0.1), (0.003, 0.31), (0.29, 0.52), (0.5, 0.77), (0.9, 1.5)] {
        let [from, to] = [from, to].map(|share| (share * whole.seconds() * 1e3).round() / 1e3);
        let ran = scratch.plusv(&format!("decode {name} part.wav --from {from} --to {to}"));
        assert!(ran.code == Some(0) && !ran.stderr.contains("cut short"), "{}", ran.stderr);
        let frame = |seconds: f64| (seconds * f64::from(whole.rate)).round() as usize;
        let wanted = whole.excerpt(frame(from)..frame(to).min(whole.frames()));
        let part = scratch.wav("part.wav");
        assert_eq!(part.shape(), wanted.shape(), "{name} from {from}");
        let error = part.minus(&wanted).peak();
        assert!(error < 1e-4 * wanted.peak(), "{name} from {from}: {error}");
    }
}

#[test]
fn a_part_of_a_released_file_is_as_in_the_whole() {
    for release in ["0.1", "0.2"] {
        for name in ["upper-band.pv", "full-band.mp3"] {
            let scratch = Scratch::new();
            scratch.write(name, fs::read(fixture(release, name)).unwrap());
            expect_parts_of_the_whole(&scratch, name);
        }
    }
}

#[test]
fn a_part_of_joined_files_is_as_in_the_whole() {
    let scratch = Scratch::with_input(&music(44_100, 2, 2.0));
    scratch.plusv("encode in.wav a.mp3").succeeds();
    scratch.plusv("encode in.wav b.mp3 --set sample_rate=32000").succeeds();
    scratch.ffmpeg("-i in.wav c.mp3");
    let old = fs::read(fixture("0.1", "full-band.mp3")).unwrap();
    let [a, b, c] = ["a.mp3", "b.mp3", "c.mp3"].map(|name| scratch.read(name));
    for files in [[&a, &old, &a], [&a, &b, &a], [&c, &a, &b], [&b, &c, &a]] {
        scratch.write("joined.mp3", files.map(Vec::as_slice).concat());
        expect_parts_of_the_whole(&scratch, "joined.mp3");
    }
}

#[test]
fn a_part_that_holds_nothing_is_refused_and_no_file_is_left() {
    let scratch = Scratch::with_input(&music(44_100, 1, 1.0));
    scratch.plusv("encode in.wav a.mp3").succeeds();
    scratch.plusv("decode a.mp3 out.wav --from 7").fails(1, &["past its end", "1.000 s"]);
    scratch.plusv("decode a.mp3 out.wav --from 0.5 --to 0.2").fails(2, &["later than"]);
    scratch.plusv("decode a.mp3 out.wav --from 0.5 --to 0.500001").fails(2, &["no sample"]);
    assert!(!scratch.path("out.wav").exists());
}
