//! Runs each file of `web/tests/`, in a folder that holds music as `in.wav`.

use std::path::Path;

use plusv_tests::{built, music};

use crate::support::Scratch;

fn passes(name: &str) {
    let mut node = built::node(Path::new(&format!("../web/tests/{name}.test.js"))).unwrap();
    let ran = Scratch::with_input(&music(44_100, 2, 12.0)).run(&mut node);
    let has_tested = ran.stdout.contains(" pass ") && !ran.stdout.contains(" pass 0");
    assert!(ran.code == Some(0) && has_tested, "{}{}", ran.stdout, ran.stderr);
}

#[test]
fn the_package_installs_and_decodes_in_node() {
    passes("module");
}

#[test]
fn the_element_plays_as_audio_does() {
    passes("element");
}

#[test]
fn the_album_page_plays() {
    passes("album");
}

#[test]
fn the_comparison_page_leads_to_a_verdict() {
    passes("comparison");
}
