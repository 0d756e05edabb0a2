//! The settings file: flat TOML that starts with `format = 1`.

use std::fmt::Write;

use toml::de::{DeTable, DeValue};

use super::{Setting, Settings, SettingsError};

const FORMAT: u32 = 1;
const COMMENT_COLUMNS: usize = 96;

impl Settings {
    /// The largest settings file that is read. A complete one has under 4 KiB.
    pub const MAX_FILE_BYTES: usize = 1 << 16;

    /// A complete, commented settings file. Monitoring is left out.
    pub fn to_toml(&self) -> String {
        let mut text = format!("format = {FORMAT}\n");
        for &setting in Setting::EXPORTED {
            let declaration = setting.declaration();
            let (allowed, default) = (setting.allowed(), setting.word(declaration.default));
            let word = setting.word(self.get(setting));
            let quote = if word.parse::<f32>().is_ok() { "" } else { "\"" };
            let comment = comment(&format!("{}: {}", declaration.name, declaration.help));
            let key = declaration.key;
            let _ = writeln!(
                text,
                "\n{comment}\n# Values: {allowed}. Default: {default}.\n{key} = {quote}{word}{quote}"
            );
        }
        text
    }

    /// Reads a settings file as any editor saves it. A missing key takes its default.
    pub fn from_toml(bytes: &[u8]) -> Result<Self, SettingsError> {
        let text = Self::text_of(bytes)?;
        let line_at =
            |offset: usize| text.as_bytes()[..offset].split(|&byte| byte == b'\n').count();
        let table = DeTable::parse(&text).map_err(|error| {
            let line = line_at(error.span().map_or(0, |span| span.start.min(text.len())));
            explain_syntax(text.lines().nth(line - 1).unwrap_or(""), error.message()).on_line(line)
        })?;

        // The format comes first: a newer file's unknown keys are not the real problem.
        let is_format = |key: &str| key.eq_ignore_ascii_case("format");
        let mut entries: Vec<_> = table.get_ref().iter().collect();
        entries.sort_by_key(|(key, _)| (!is_format(key.get_ref()), key.span().start));

        let (mut settings, mut seen) = (Self::default(), Vec::new());
        for (key, value) in entries {
            let (line, key) = (line_at(key.span().start), key.get_ref());
            let value = match value.get_ref() {
                DeValue::String(string) => string.to_string(),
                DeValue::Integer(integer) if integer.radix() == 10 => integer.as_str().to_owned(),
                _ => text[value.span()].to_owned(),
            };
            let applied = match is_format(key) {
                true => check_format(&value),
                false if seen.contains(&key.to_lowercase()) => {
                    Err(SettingsError::new(format!("{key} is given twice")))
                }
                false => settings.assign(key, &value).map(drop),
            };
            applied.map_err(|error| error.on_line(line))?;
            seen.push(key.to_lowercase());
        }
        Ok(settings)
    }

    /// A settings file's text, however it is coded.
    #[doc(hidden)]
    pub fn text_of(bytes: &[u8]) -> Result<String, SettingsError> {
        let limit = Self::MAX_FILE_BYTES / 1024;
        let refusal =
            || SettingsError::new(format!("larger than {limit} KiB, so not a settings file"));
        (bytes.len() <= Self::MAX_FILE_BYTES).then(|| decode(bytes)).ok_or_else(refusal)
    }

    /// Whether `text` is as [`Self::to_toml`] writes it in any release, with nothing of the user's
    /// own in it but values.
    #[doc(hidden)]
    pub fn is_as_written(text: &str) -> bool {
        let is_ours = |paragraph: &str| {
            let lines: Vec<_> = paragraph.lines().collect();
            let [first, help @ .., values, assignment] = &lines[..] else { return false };
            let Some((key, value)) = assignment.split_once(" = ") else { return false };
            let title = |setting: Setting| format!("# {}: ", setting.declaration().name);
            Setting::from_key(key).is_some_and(|setting| first.starts_with(&title(setting)))
                && help.iter().all(|line| line.starts_with("# "))
                && values.starts_with("# Values: ")
                && !value.contains('#')
        };
        let rest = text.strip_prefix(&format!("format = {FORMAT}\n\n"));
        rest.is_some_and(|rest| rest.split("\n\n").all(is_ours))
    }

    /// Sets an exported setting from its key and typed value, and says which it was.
    pub fn assign(&mut self, key: &str, value: &str) -> Result<Setting, SettingsError> {
        let setting = exported(key)?;
        self.set(setting, setting.parse(value)?);
        Ok(setting)
    }

    /// The same, for a playback setting too.
    #[doc(hidden)]
    pub fn assign_in_snapshot(&mut self, key: &str, value: &str) -> Result<Setting, SettingsError> {
        let Some(setting) = Setting::from_key(key).filter(|it| it.is_in_snapshot()) else {
            return self.assign(key, value);
        };
        self.set(setting, setting.parse(value)?);
        Ok(setting)
    }
}

fn exported(key: &str) -> Result<Setting, SettingsError> {
    let shown = key.trim().escape_debug();
    let message = match Setting::from_key(key) {
        Some(setting) if Setting::EXPORTED.contains(&setting) => return Ok(setting),
        Some(_) => format!("{shown} only chooses what is heard, and is not an encoder setting"),
        None => {
            let keys = Setting::EXPORTED.iter().map(|setting| setting.key());
            let likeness = |known: &str| strsim::jaro_winkler(&key.trim().to_lowercase(), known);
            let nearest = keys.clone().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
            let hint = nearest.filter(|nearest| likeness(nearest) > 0.8);
            let hint =
                hint.map(|nearest| format!(" (did you mean {nearest}?)")).unwrap_or_default();
            format!(
                "unknown key \"{shown}\"{hint}; allowed: {}",
                keys.collect::<Vec<_>>().join(", ")
            )
        }
    };
    Err(SettingsError::new(message))
}

fn check_format(value: &str) -> Result<(), SettingsError> {
    let problem = match value.trim().parse::<f64>() {
        Ok(format) if format == f64::from(FORMAT) => return Ok(()),
        Ok(format) if format > f64::from(FORMAT) => "needs a newer version of PlusV Preview",
        _ => "is not a known format",
    };
    Err(SettingsError::new(format!(
        "format = {} {problem}; allowed: {FORMAT}",
        value.escape_debug()
    )))
}

/// TOML's own message says little about a decimal comma or a word without quotes.
fn explain_syntax(line: &str, toml_message: &str) -> SettingsError {
    let not_toml =
        || SettingsError::new(format!("not valid TOML: {}", toml_message.replace('\n', ", ")));
    let Some((key, value)) = line.split('#').next().and_then(|code| code.split_once('=')) else {
        return not_toml();
    };
    let (Some(setting), value) = (Setting::from_key(key), value.trim()) else { return not_toml() };
    match setting.parse(value) {
        _ if value.contains(['"', '\'']) || toml_message.contains("duplicate") => not_toml(),
        Ok(_) => {
            SettingsError::new(format!("write {} = \"{value}\", with the quotes", setting.key()))
        }
        Err(error) => error,
    }
}

/// Keys and values are ASCII, so a legacy code page can only spoil a comment.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

fn comment(text: &str) -> String {
    let mut comment = String::from("#");
    for word in text.split(' ') {
        let column = comment.rsplit('\n').next().map_or(0, str::len);
        comment += if column + word.len() < COMMENT_COLUMNS { " " } else { "\n# " };
        comment += word;
    }
    comment
}
