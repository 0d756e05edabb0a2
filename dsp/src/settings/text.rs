//! A setting's value as people read and type it.

use super::{Setting, SettingsError, Values};

impl Setting {
    /// Finds a setting by its key, in any letter case.
    pub fn from_key(key: &str) -> Option<Self> {
        let key = key.trim();
        Self::ALL.iter().copied().find(|setting| setting.key().eq_ignore_ascii_case(key))
    }

    pub const fn key(self) -> &'static str {
        self.declaration().key
    }

    /// The lowest and highest value. A choice's value is its index.
    pub fn range(self) -> (f32, f32) {
        match self.declaration().values {
            Values::Choice(labels) => (0.0, (labels.len() - 1) as f32),
            Values::Number { min, max, .. } => (min, max),
        }
    }

    pub fn step(self) -> f32 {
        self.steps_per_unit().recip()
    }

    /// The nearest allowed value. Hosts hand values back slightly off.
    pub fn snap(self, value: f32) -> f32 {
        if value.is_nan() {
            return self.declaration().default;
        }
        let ((min, max), steps) = (self.range(), self.steps_per_unit());
        // Adding zero turns -0 into 0.
        (value.clamp(min, max) * steps).round() / steps + 0.0
    }

    /// A value as a host shows it, without its unit.
    pub fn label(self, value: f32) -> String {
        let value = self.snap(value);
        match self.declaration().values {
            Values::Choice(labels) => labels[value as usize].to_owned(),
            Values::Number { decimals, .. } => format!("{value:.0$}", usize::from(decimals)),
        }
    }

    /// A value as the settings file and the command spell it.
    pub fn word(self, value: f32) -> String {
        self.label(value).to_lowercase().replace(' ', "-")
    }

    /// The allowed values, for messages and the manual.
    pub fn allowed(self) -> String {
        match self.declaration().values {
            Values::Choice(labels) => {
                let words: Vec<_> =
                    (0..labels.len()).map(|index| self.word(index as f32)).collect();
                words.join(", ")
            }
            Values::Number { min, max, .. } => {
                format!("{min} to {max} {}", self.declaration().unit).trim_end().to_owned()
            }
        }
    }

    /// Reads a typed value, in any letter case, with or without its unit.
    pub fn parse(self, text: &str) -> Result<f32, SettingsError> {
        let typed = text.trim().to_lowercase().replace('\u{2212}', "-");
        let refuse = |problem: &str| {
            let (key, text, allowed) = (self.key(), text.trim().escape_debug(), self.allowed());
            SettingsError::new(format!("{key} = {text} {problem}; allowed: {allowed}"))
        };
        let digits = self.without_unit(&typed);
        let number = digits.parse::<f32>().ok().filter(|number| number.is_finite());
        if number.is_none() && digits.replacen(',', ".", 1).parse::<f32>().is_ok_and(f32::is_finite)
        {
            return Err(refuse(&format!(
                "has a decimal comma: write {}",
                digits.replace(',', ".")
            )));
        }
        match (self.declaration().values, number) {
            (Values::Choice(labels), _) => {
                let matches = |label: &&str| match number {
                    Some(number) => label.parse() == Ok(number),
                    None => letters(label) == letters(&typed),
                };
                let index = labels.iter().position(matches);
                index.map(|index| index as f32).ok_or_else(|| refuse("is not a choice"))
            }
            (Values::Number { .. }, None) => Err(refuse("is not a number")),
            (Values::Number { min, max, .. }, Some(number)) if number < min || number > max => {
                Err(refuse("is out of range"))
            }
            (Values::Number { decimals: 0, .. }, Some(number)) if number.fract() != 0.0 => {
                Err(refuse("is not a whole number"))
            }
            (Values::Number { .. }, Some(number)) => Ok(self.snap(number)),
        }
    }

    fn without_unit(self, typed: &str) -> &str {
        let unit = self.declaration().unit.to_lowercase();
        let synonym = match unit.as_str() {
            "dbfs" => "db",
            "kbit/s" => "kbps",
            unit => unit,
        };
        let bare = typed.strip_suffix(&unit).or_else(|| typed.strip_suffix(synonym));
        bare.unwrap_or(typed).trim_end()
    }

    fn steps_per_unit(self) -> f32 {
        match self.declaration().values {
            Values::Choice(_) => 1.0,
            Values::Number { decimals, .. } => 10u16.pow(decimals.into()).into(),
        }
    }
}

/// "Core Only", "core-only" and "core_only" are one word.
fn letters(text: &str) -> String {
    text.to_lowercase().replace([' ', '-', '_'], "")
}
