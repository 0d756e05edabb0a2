//! Sums up what the listeners of one page sent back.

mod result;
mod statistics;

use std::mem::discriminant;

use anyhow::{Result, bail, ensure};
use serde::Serialize;

use result::{Answers, Sent};
use statistics::{chance_of_at_least, margin, mean};

pub const SIGNIFICANT: f64 = 0.05;
/// MUSHRA leaves out whoever rates the hidden original lower.
const LEAST_FOR_THE_ORIGINAL: u8 = 90;

/// As JSON, it is what `plusv verdict --json` prints.
#[derive(Debug, Serialize)]
pub struct Verdict {
    pub title: String,
    pub page: String,
    #[serde(flatten)]
    pub scores: Scores,
    /// Those who count.
    pub listeners: Vec<Listener>,
    pub left_out: Vec<LeftOut>,
}

#[derive(Debug, Serialize)]
#[serde(tag = "test", rename_all = "lowercase")]
pub enum Scores {
    Abx { setups: Vec<Told> },
    Rating { setups: Vec<Rated>, hidden_original: Rated, anchors: Vec<Rated> },
}

/// How well a setup was told from the original.
#[derive(Debug, Serialize)]
pub struct Told {
    pub name: String,
    pub right: u64,
    pub trials: u64,
    /// That guessing does this well or better.
    pub probability: Option<f64>,
    pub listeners: usize,
    /// Whose own probability is under [`SIGNIFICANT`].
    pub heard_by: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct Rated {
    pub name: String,
    pub mean: Option<f64>,
    /// Of 95 %, within the scale.
    pub interval: Option<[f64; 2]>,
    /// In the order of the listeners.
    pub ratings: Vec<u8>,
}

#[derive(Debug, Serialize)]
pub struct Listener {
    pub name: String,
    pub file: String,
}

#[derive(Debug, Serialize)]
pub struct LeftOut {
    /// `None` if the result cannot be read.
    pub name: Option<String>,
    pub file: String,
    pub reason: String,
}

/// The results so far.
#[derive(Default)]
pub struct Post {
    results: Vec<(String, Sent)>,
    left_out: Vec<LeftOut>,
}

impl Post {
    /// Takes every result in a text. `file` says where that came from.
    pub fn add(&mut self, file: &str, text: &[u8]) -> Result<()> {
        let mut found = result::find_in(text);
        if found.is_empty() {
            found.push(Err("no result is in it"));
        }
        for result in found {
            match result {
                Ok(sent) => self.add_result(file, sent)?,
                Err(reason) => self.left_out.push(LeftOut {
                    name: None,
                    file: file.into(),
                    reason: reason.into(),
                }),
            }
        }
        Ok(())
    }

    fn add_result(&mut self, file: &str, sent: Sent) -> Result<()> {
        if let Some((first_file, first)) = self.results.first() {
            let is_same_page = first.page == sent.page
                && discriminant(&first.answers) == discriminant(&sent.answers)
                && first.answers.names() == sent.answers.names();
            ensure!(
                is_same_page,
                "these results are from different pages, and cannot be mixed: {first_file} is from \
                 \"{}\" ({}), and {file} from \"{}\" ({})",
                first.title,
                first.page,
                sent.title,
                sent.page
            );
        }
        self.results.push((file.into(), sent));
        Ok(())
    }

    pub fn verdict(self) -> Result<Verdict> {
        let Self { results, mut left_out } = self;
        let Some((_, first)) = results.first() else {
            let reasons = left_out.iter().map(|it| format!("{}: {}", it.file, it.reason));
            bail!("there is no result to read: {}", reasons.collect::<Vec<_>>().join("; "));
        };
        let (mut listeners, mut counted) = (Vec::new(), Vec::new());
        for (index, (file, sent)) in results.iter().enumerate() {
            let (name, file) = (name_of(sent), file.clone());
            match reason_to_leave_out(index, &results) {
                Some(reason) => left_out.push(LeftOut { name: Some(name), file, reason }),
                None => {
                    listeners.push(Listener { name, file });
                    counted.push(sent);
                }
            }
        }
        let (title, page) = (first.title.clone(), first.page.clone());
        Ok(Verdict { title, page, scores: scores(&first.answers, &counted), listeners, left_out })
    }
}

fn name_of(sent: &Sent) -> String {
    if sent.name.is_empty() { format!("listener {}", sent.browser) } else { sent.name.clone() }
}

fn reason_to_leave_out(index: usize, results: &[(String, Sent)]) -> Option<String> {
    let sent = &results[index].1;
    let is_same = |other: &Sent| other.browser == sent.browser && other.attempt == sent.attempt;
    let is_earlier = |other: &Sent| {
        other.browser == sent.browser
            && other.attempt < sent.attempt
            && other.name.to_lowercase() == sent.name.to_lowercase()
    };
    if let Some((file, _)) = results[..index].iter().find(|(_, other)| is_same(other)) {
        return Some(format!("it is a copy of a result in {file}"));
    }
    if let Some((file, _)) = results.iter().find(|(_, other)| is_earlier(other)) {
        return Some(format!(
            "took the test again after seeing the first result, which is in {file}"
        ));
    }
    match &sent.answers {
        Answers::Abx { setups } => {
            setups.iter().all(|&(.., trials)| trials == 0).then(|| "answered no trial".to_owned())
        }
        Answers::Rating { original, .. } => (*original < LEAST_FOR_THE_ORIGINAL).then(|| {
            format!("rated the hidden original {original}, which is under {LEAST_FOR_THE_ORIGINAL}")
        }),
    }
}

/// `any` names the versions, also where nobody counts.
fn scores(any: &Answers, counted: &[&Sent]) -> Scores {
    let names = any.names().into_iter().enumerate();
    match any {
        Answers::Abx { .. } => {
            Scores::Abx { setups: names.map(|(index, name)| told(name, index, counted)).collect() }
        }
        Answers::Rating { setups, .. } => {
            let mut all: Vec<_> = names.map(|(at, name)| rated(name, Some(at), counted)).collect();
            let anchors = all.split_off(setups.len());
            let hidden_original = rated("Hidden original", None, counted);
            Scores::Rating { setups: all, hidden_original, anchors }
        }
    }
}

/// A listener learns no score before the end, so stopping early cannot flatter one.
fn told(name: &str, index: usize, counted: &[&Sent]) -> Told {
    let score = |sent: &Sent| match &sent.answers {
        Answers::Abx { setups } => (u64::from(setups[index].1), u64::from(setups[index].2)),
        Answers::Rating { .. } => (0, 0),
    };
    let (right, trials) =
        counted.iter().map(|sent| score(sent)).fold((0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
    let has_heard = |sent: &&&Sent| {
        let (right, trials) = score(sent);
        chance_of_at_least(right, trials).is_some_and(|chance| chance < SIGNIFICANT)
    };
    Told {
        name: name.into(),
        right,
        trials,
        probability: chance_of_at_least(right, trials),
        listeners: counted.iter().filter(|sent| score(sent).1 > 0).count(),
        heard_by: counted.iter().filter(has_heard).map(|sent| name_of(sent)).collect(),
    }
}

/// With no index, of the hidden original.
fn rated(name: &str, index: Option<usize>, counted: &[&Sent]) -> Rated {
    let rating = |sent: &&Sent| match (&sent.answers, index) {
        (Answers::Rating { original, .. }, None) => Some(*original),
        (Answers::Rating { setups, anchors, .. }, Some(index)) => {
            setups.iter().chain(anchors).nth(index).map(|&(_, rating)| rating)
        }
        (Answers::Abx { .. }, _) => None,
    };
    let ratings: Vec<_> = counted.iter().filter_map(rating).collect();
    let values: Vec<_> = ratings.iter().copied().map(f64::from).collect();
    let around =
        |(mean, margin): (f64, f64)| [(mean - margin).max(0.0), (mean + margin).min(100.0)];
    let interval = mean(&values).zip(margin(&values)).map(around);
    Rated { name: name.into(), mean: mean(&values), interval, ratings }
}
