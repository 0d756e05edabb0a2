//! Finds the results in a text. `script/comparison/result-text.js` writes them.

use data_encoding::{BASE32_NOPAD, BASE64};
use serde::Deserialize;

use crate::page::CRC_32;

/// The marks around a result, with nothing but their letters and digits. Base32 has no 1.
const START: &str = "PLUSVRESULT1BEGINS";
const END: &str = "PLUSVRESULT1ENDS";

/// What one listener sent back.
#[derive(Clone, Debug, Deserialize, PartialEq)]
pub struct Sent {
    pub page: String,
    pub title: String,
    /// It stays the same when the listener starts over.
    pub browser: String,
    pub attempt: u32,
    pub name: String,
    #[serde(flatten)]
    pub answers: Answers,
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(tag = "test", rename_all = "lowercase")]
pub enum Answers {
    /// Each setup's name, its right answers and its trials.
    Abx { setups: Vec<(String, u16, u16)> },
    /// From 0 to 100.
    Rating { original: u8, setups: Vec<(String, u8)>, anchors: Vec<(String, u8)> },
}

/// One for each result that begins in the text, or why it cannot be read.
pub fn find_in(text: &[u8]) -> Vec<Result<Sent, &'static str>> {
    let mut found = find_in_plain(text);
    found.extend(parts_in_base64(text).iter().flat_map(|part| find_in_plain(part)));
    found
}

/// A saved mail holds its attachments so, and often its text, each after an empty line.
fn parts_in_base64(mail: &[u8]) -> Vec<Vec<u8>> {
    let mail = String::from_utf8_lossy(mail).replace('\r', "");
    let decode = |paragraph: &str| {
        let lines = paragraph.lines().take_while(|line| !line.starts_with("--"));
        BASE64.decode(lines.collect::<String>().as_bytes()).ok()
    };
    mail.split("\n\n").filter_map(decode).collect()
}

fn find_in_plain(text: &[u8]) -> Vec<Result<Sent, &'static str>> {
    // Without its zeros, UTF-16 is as good as ASCII.
    let text =
        String::from_utf8_lossy(text).replace('\0', "").replace("=\r\n", "").replace("=\n", "");
    let lines = text.split(['\n', '\r']).map(without_markup);
    let letters: String = lines.map(|line| letters_of(without_quoting(&line))).collect();
    letters.split(START).skip(1).map(read).collect()
}

fn read(letters: &str) -> Result<Sent, &'static str> {
    const DAMAGED: &str = "it was damaged or changed on its way";
    let (code, _) = letters.split_once(END).ok_or("it is cut short")?;
    let bytes = BASE32_NOPAD.decode(code.as_bytes()).map_err(|_| DAMAGED)?;
    let (json, &crc) = bytes.split_last_chunk().ok_or(DAMAGED)?;
    let is_whole = CRC_32.checksum(json) == u32::from_be_bytes(crc);
    let sent = serde_json::from_slice(json).ok().filter(|sent: &Sent| sent.answers.are_possible());
    sent.filter(|_| is_whole).ok_or(DAMAGED)
}

impl Answers {
    /// The setups', and then the anchors'.
    pub fn names(&self) -> Vec<&str> {
        match self {
            Self::Abx { setups } => setups.iter().map(|(name, ..)| &name[..]).collect(),
            Self::Rating { setups, anchors, .. } => {
                setups.iter().chain(anchors).map(|(name, _)| &name[..]).collect()
            }
        }
    }

    fn are_possible(&self) -> bool {
        match self {
            Self::Abx { setups } => setups.iter().all(|(_, right, trials)| right <= trials),
            Self::Rating { original, setups, anchors } => {
                *original <= 100 && setups.iter().chain(anchors).all(|&(_, rating)| rating <= 100)
            }
        }
    }
}

/// Takes out HTML's tags and entities, and the `=20` of quoted-printable.
fn without_markup(mut line: &str) -> String {
    let mut plain = String::new();
    while let Some(start) = line.find(['<', '&', '=']) {
        plain += &line[..start];
        let rest = &line[start..];
        let is_hex = |digits: &&str| digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        let last = match rest.as_bytes()[0] {
            b'<' => rest[1..].find(['<', '>']).map(|at| at + 1).filter(|&at| &rest[at..=at] == ">"),
            b'&' => rest.bytes().take(8).position(|byte| byte == b';'),
            _ => rest.get(1..3).filter(is_hex).map(str::len),
        };
        line = &rest[last.unwrap_or(0) + 1..];
    }
    plain + line
}

/// Some programs quote with the writer's initials, as `AB> `.
fn without_quoting(mut line: &str) -> &str {
    while let Some((initials, rest)) = line.trim_start().split_once('>')
        && initials.len() <= 4
        && !initials.contains(' ')
    {
        line = rest;
    }
    line
}

fn letters_of(line: &str) -> String {
    line.chars().filter(char::is_ascii_alphanumeric).map(|it| it.to_ascii_uppercase()).collect()
}
