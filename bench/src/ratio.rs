//! The statistics: ratios of times that were taken side by side, their spread, and correlations.

use std::fmt;

/// The quartiles of the rounds' ratios.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ratio([f64; 3]);

impl Ratio {
    /// Pairs the values round by round, so that a slow spell falls on both sides.
    pub fn of(values: impl IntoIterator<Item = f64>, over: impl IntoIterator<Item = f64>) -> Self {
        Self(quartiles(
            values
                .into_iter()
                .zip(over)
                .map(|(value, over)| value / over),
        ))
    }

    pub fn median(self) -> f64 {
        self.0[1]
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [low, median, high] = self.0;
        f.pad(&format!("{median:.2} ({low:.2}-{high:.2})"))
    }
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quartiles(values.into_iter())[1]
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

/// Spearman's: the correlation of the ranks, from -1 to 1.
pub fn rank_correlation(first: &[f64], second: &[f64]) -> f64 {
    let (first, second) = (centred_ranks(first), centred_ranks(second));
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    dot(&first, &second) / (dot(&first, &first) * dot(&second, &second)).sqrt()
}

/// How far each value's rank is from the mean one. Equal values share the mean of their ranks.
fn centred_ranks(values: &[f64]) -> Vec<f64> {
    let side = |value: &f64, other| f64::from(value.total_cmp(other) as i8) / 2.0;
    let rank = |value| values.iter().map(|other| side(value, other)).sum();
    values.iter().map(rank).collect()
}

/// The three quartiles of at least one value, interpolated between neighbours.
fn quartiles(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    [0.25, 0.5, 0.75].map(|share| {
        let position = share * (values.len() - 1) as f64;
        let (below, above) = (
            values[position.floor() as usize],
            values[position.ceil() as usize],
        );
        below + (above - below) * position.fract()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statistics_match_values_worked_out() {
        assert_eq!(
            quartiles([4.0, 1.0, 3.0, 2.0].into_iter()),
            [1.75, 2.5, 3.25]
        );
        assert_eq!(quartiles([7.0].into_iter()), [7.0; 3]);
        assert!((geometric_mean(&[2.0, 8.0]) - 4.0).abs() < 1e-12);
    }

    #[test]
    fn a_slow_spell_and_a_stray_run_leave_the_ratio_alone() {
        let ratio = Ratio::of([1.5, 6.0, 6.0, 1.5, 90.0], [1.0, 4.0, 4.0, 1.0, 1.0]);
        assert_eq!(ratio, Ratio([1.5; 3]));
    }

    #[test]
    fn correlations_match_values_worked_out() {
        let rising = [1.0, 2.0, 3.0, 4.0, 5.0];
        assert_eq!(
            rank_correlation(&rising, &[1.0, 8.0, 27.0, 64.0, 125.0]),
            1.0
        );
        assert_eq!(rank_correlation(&rising, &[9.0, 7.0, 5.0, 3.0, 0.0]), -1.0);
        // 1 - 6 Σd² / (n³ - n), with Σd² = 4.
        assert_eq!(rank_correlation(&rising, &[2.0, 1.0, 3.0, 5.0, 4.0]), 0.8);
        assert_eq!(centred_ranks(&[7.0, 3.0, 7.0, 9.0]), [0.0, -1.5, 0.0, 1.5]);
    }
}
