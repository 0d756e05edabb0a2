//! `plusv verdict`. In `browser.rs` it reads what today's page writes.

use std::fs;

use crc::{CRC_32_ISO_HDLC, Crc};
use data_encoding::{BASE32_NOPAD, BASE64_MIME};
use serde_json::{Value, json};

use crate::support::{Scratch, fixture};

/// `changes` replace the fields of an ABX result from a browser of that name.
fn result(name: &str, changes: Value) -> String {
    let mut fields = json!({
        "page": "0123", "title": "Mix", "browser": name, "attempt": 1, "name": name, "test": "abx",
        "setups": [["Opus", 12, 16], ["MP3", 0, 0]],
    });
    fields.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    let mut bytes = fields.to_string().into_bytes();
    bytes.extend(Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(&bytes).to_be_bytes());
    format!("PlusV result 1 begins\n{}\nPlusV result 1 ends\n", BASE32_NOPAD.encode(&bytes))
}

fn verdict(scratch: &Scratch, words: &str) -> Value {
    serde_json::from_str(&scratch.plusv(&format!("verdict --json {words}")).succeeds()).unwrap()
}

#[track_caller]
fn assert_near(value: &Value, expected: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() < 1e-3, "{value}, not {expected}");
}

#[test]
fn a_saved_result_is_read_however_mail_has_treated_it() {
    let saved = fs::read_to_string(fixture("0.3", "result.txt")).unwrap();
    let wrapped = |text: &str, width, joint: &str| {
        let lines = text.as_bytes().chunks(width).map(|line| str::from_utf8(line).unwrap());
        lines.collect::<Vec<_>>().join(joint)
    };
    let (one_line, quoted) = (saved.replace('\n', " "), saved.replace('\n', "\r\n> > "));
    let utf16 = format!("\u{feff}{saved}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let attached = format!(
        "Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\n\r\nHere it is.\r\n--b\r\n\
         Content-Type: text/plain\r\nContent-Transfer-Encoding: base64\r\n\r\n{}--b--\r\n",
        BASE64_MIME.encode(saved.as_bytes())
    );
    let mails = [
        format!("Here it is <3 & thanks!\r\n\r\n> > {quoted}\r\n-- \r\nSent from a phone"),
        wrapped(&one_line, 17, "\n> "),
        wrapped(&one_line, 31, "\n AB> "),
        wrapped(&one_line.replace(' ', "=20"), 73, "=\r\n"),
        format!(
            "<div dir=\"ltr\">{}</div>",
            saved.replace(' ', "&nbsp;").replace('\n', "<br>&gt; ")
        ),
        saved.to_lowercase(),
        attached,
        saved,
    ];
    let scratch = Scratch::new();
    for mail in mails.map(String::into_bytes).into_iter().chain([utf16]) {
        scratch.write("mail.txt", &mail);
        let verdict = verdict(&scratch, "mail.txt");
        let setup = &verdict["setups"][0];
        assert_eq!([&setup["right"], &setup["trials"]], [13, 16]);
        assert_eq!(verdict["listeners"], json!([{"name": "Desk 2", "file": "mail.txt"}]));
    }
}

#[test]
fn abx_gives_the_chance_of_guessing_and_says_who_is_left_out() {
    let scratch = Scratch::new();
    let first = result("one", json!({}));
    let second = result("two\u{1b}[2J", json!({"setups": [["Opus", 2, 4], ["MP3", 0, 0]]}));
    scratch.write("post/1.txt", format!("{first}and mine:\n{second}"));
    scratch.write("post/2.txt", &first);
    scratch.write("post/3.txt", result("one", json!({"attempt": 2})));
    scratch.write("post/4.txt", result("three", json!({})).replacen("PM", "PN", 1));
    scratch.write("post/5.txt", &first[..100]);
    scratch.write("post/6.txt", "I could not open it.");
    scratch.write("post/7.txt", result("four", json!({"setups": [["Opus", 9, 8], ["MP3", 0, 0]]})));

    let verdict = verdict(&scratch, "post");
    let [opus, mp3] = [0, 1].map(|index| &verdict["setups"][index]);
    // 14 or more of 20 happen in 60,460 ways.
    assert_near(&opus["probability"], 60_460.0 / 2f64.powi(20));
    assert_eq!(opus["heard_by"], json!(["one"]));
    assert!(mp3["probability"].is_null());

    let text = scratch.plusv("verdict post").succeeds();
    for words in [
        ["Opus", "14 of 20", "0.0577"],
        ["Left out", "2.txt", "a copy"],
        ["Left out", "3.txt", "took the test again"],
        ["Left out", "4.txt", "damaged"],
        ["Left out", "5.txt", "cut short"],
        ["Left out", "6.txt", "no result"],
        ["Left out", "7.txt", "damaged"],
    ] {
        let has_words = |line: &str| words.iter().all(|word| line.contains(word));
        assert!(text.lines().any(has_words), "{words:?} in {text}");
    }
    assert!(!text.contains('\u{1b}'));
}

#[test]
fn ratings_get_student_s_interval_without_whoever_missed_the_original() {
    let scratch = Scratch::new();
    for (name, original, opus) in [("a", 100, 60), ("b", 90, 70), ("c", 95, 80), ("d", 89, 5)] {
        let ratings = json!({
            "test": "rating", "original": original, "setups": [["Opus", opus]], "anchors": [["Low", 10]],
        });
        scratch.write(name, result(name, ratings));
    }
    let all = verdict(&scratch, "a b c d");
    // From the tables, t is 4.30265 for two degrees of freedom.
    let margin = 4.30265 * 10.0 / 3f64.sqrt();
    assert_near(&all["setups"][0]["interval"][0], 70.0 - margin);
    assert_near(&all["setups"][0]["interval"][1], 70.0 + margin);
    assert_near(&all["hidden_original"]["mean"], 95.0);
    assert_near(&all["anchors"][0]["mean"], 10.0);
    assert!(all["left_out"][0]["reason"].as_str().unwrap().contains("hidden original 89"));
    assert!(scratch.plusv("verdict a b c d").succeeds().contains("70.0   45.2 to 94.8"));
    assert!(verdict(&scratch, "a")["setups"][0]["interval"].is_null());
    assert!(verdict(&scratch, "d")["setups"][0]["mean"].is_null());
}

#[test]
fn results_of_different_pages_are_not_mixed() {
    let scratch = Scratch::new();
    scratch.write("a.txt", result("one", json!({})));
    scratch.write("b.txt", result("two", json!({"page": "4567"})));
    scratch.write("c.txt", "Thanks!");
    scratch.plusv("verdict a.txt b.txt").fails(1, &["different pages", "a.txt", "b.txt"]);
    scratch.plusv("verdict c.txt").fails(1, &["c.txt", "no result"]);
    scratch.plusv("verdict a.txt missing.txt").fails(1, &["missing.txt"]);
}
