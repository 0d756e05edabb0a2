//! Report.

use std::fs;

use super::encode::write_wav;
use super::take::{load, play_at, stop_with};
use super::*;

fn make(user: &mut User) {
    user.click("Make Report");
    user.wait_while("Checking each service");
}

#[test]
fn it_has_each_service_s_verdict_and_keeps_names_as_text() {
    let mut user = User::new();
    // Windows allows no angle brackets in a name.
    let name = if cfg!(windows) { "R&B" } else { "<b>R&B" };
    let (folder, input) = (user.folder.path().to_owned(), format!("{name}.wav"));
    fs::create_dir(folder.join("presets")).unwrap();
    let own = "codec = 'opus'\n[service]\ntarget_lufs = -20";
    fs::write(folder.join(format!("presets/{name} FM.service.toml")), own).unwrap();
    // By ITU-R BS.1770, this has -9 LUFS.
    write_wav(&folder.join(&input), 3.0, tone(997.0, 0.5));
    load(&mut user, &input);
    ["Service", &format!("{name} FM"), "Report"].into_iter().for_each(|name| user.click(name));
    assert!(!user.sees("provisional"));
    make(&mut user);

    let page = fs::read_to_string(folder.join(format!("{name}.report.html"))).unwrap();
    for (service, db) in [("Tidal", 5), ("Spotify Quiet", 10), (&format!("{name} FM"), 11)] {
        let verdict = format!("turned down {db}.0 dB; does not clip");
        assert!(user.sees(&format!("{service} verdict: {verdict}")), "{service}");
        assert!(page.contains(&verdict), "{service}");
    }
    assert!(page.contains("R&amp;B</h1>") && page.contains("R&amp;B FM") && !page.contains(name));
}

#[test]
fn a_page_on_a_part_of_the_piece_says_so() {
    let mut user = User::new();
    play_at(&mut user, 30.0, 3.0, tone(997.0, 0.5));
    stop_with(&mut user, "3.0 s of music");
    user.click("Report");
    assert!(user.sees("gains are provisional"));
    make(&mut user);
    let page = fs::read_to_string(user.folder.path().join("Untitled.report.html")).unwrap();
    let rect = |name| user.harness.get_by_label(name).rect();
    let sources = user.harness.get_by_label_contains("from Spotify's own pages").rect();
    assert!(rect("Podcast").bottom() < sources.top(), "the last service is hidden");
    assert!(user.harness.ctx.content_rect().contains_rect(rect("Close")));
    assert!(page.contains("gains are provisional") && page.contains("turned down 5.0 dB"));
}
