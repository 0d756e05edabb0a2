//! What the answers prove.

use statrs::distribution::{Binomial, ContinuousCDF, DiscreteCDF, StudentsT};

/// The probability that guessing does this well or better. `None` with no trials.
pub fn chance_of_at_least(right: u64, trials: u64) -> Option<f64> {
    let guessing = Binomial::new(0.5, trials).ok().filter(|_| trials > 0)?;
    Some(right.checked_sub(1).map_or(1.0, |fewer| guessing.sf(fewer)))
}

pub fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

/// Half of the mean's 95 % interval, by Student's t. It takes two values.
pub fn margin(values: &[f64]) -> Option<f64> {
    let (mean, count) = (mean(values)?, values.len() as f64);
    let t = StudentsT::new(0.0, 1.0, count - 1.0).ok()?.inverse_cdf(0.975);
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
    Some(t * (variance / count).sqrt())
}
