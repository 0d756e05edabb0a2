//! Figures as every table writes them.

/// Stands for what was not measured.
pub const DASH: &str = "-";

/// To one decimal place.
pub fn plain(value: Option<f32>) -> String {
    value.map_or(DASH.to_owned(), |value| format!("{:.1}", tenths(value)))
}

pub fn signed(value: Option<f32>) -> String {
    value.map_or(DASH.to_owned(), |value| format!("{:+.1}", tenths(value)))
}

pub fn distance(value: Option<f32>) -> String {
    value.map_or(DASH.to_owned(), |value| format!("{value:.2}"))
}

/// Adding zero turns -0 into 0.
fn tenths(value: f32) -> f32 {
    (value * 10.0).round() / 10.0 + 0.0
}
