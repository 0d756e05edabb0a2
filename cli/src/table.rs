//! Figures for standard output: in columns, or as JSON.

use plusv_score::Passage;
use serde_json::{Value, json};

use crate::progress::one_line;

#[derive(Clone, Copy, PartialEq)]
pub enum Align {
    Left,
    Right,
}

pub fn table(columns: &[(&str, Align)], rows: impl Iterator<Item = Vec<String>>) -> String {
    let mut lines = vec![columns.iter().map(|(title, _)| one_line(title)).collect::<Vec<_>>()];
    lines.extend(rows.map(|row| row.iter().map(one_line).collect()));
    let width_of = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
    let widths: Vec<_> = (0..columns.len()).filter_map(width_of).collect();
    let line = |cells: &Vec<String>| {
        let cells =
            cells.iter().zip(&widths).zip(columns).map(
                |((cell, &width), (_, align))| match align {
                    Align::Left => format!("{cell:width$}"),
                    Align::Right => format!("{cell:>width$}"),
                },
            );
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    lines.iter().map(line).collect::<Vec<_>>().join("\n")
}

pub fn rounded(value: impl Into<f64>) -> f64 {
    (value.into() * 1e4).round() / 1e4 + 0.0
}

pub fn passage_json(Passage { from_s, to_s, distance }: Passage) -> Value {
    json!({ "from_s": rounded(from_s), "to_s": rounded(to_s), "distance": rounded(distance) })
}
