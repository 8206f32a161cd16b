//! Turns samples into ratios, and ratios into the printed table.

use crate::measure::{Sample, Samples};

/// One case on one driver. All but `plain` are counted time over plain time.
pub struct Row {
    /// The median plain run, in seconds.
    plain: f64,
    /// The quartiles of the rounds' ratios of wall time.
    wall: [f64; 3],
    /// The fastest run over the fastest, which other programs disturb least.
    best: f64,
    /// The median ratio of CPU time.
    cpu: f64,
    /// The median ratio of wall time in the simple mode.
    simple: Option<f64>,
}

impl Row {
    pub fn new(
        Samples {
            plain,
            tuned,
            simple,
        }: &Samples,
    ) -> Self {
        let ratios = |counted: &[Sample], clock: fn(&Sample) -> f64| {
            quartiles(
                counted
                    .iter()
                    .zip(plain)
                    .map(|(counted, plain)| clock(counted) / clock(plain)),
            )
        };
        let fastest = |samples: &[Sample]| samples.iter().map(|s| s.wall).fold(f64::MAX, f64::min);
        Self {
            plain: quartiles(plain.iter().map(|s| s.wall))[1],
            wall: ratios(tuned, |s| s.wall),
            best: fastest(tuned) / fastest(plain),
            cpu: ratios(tuned, |s| s.cpu)[1],
            simple: simple.as_ref().map(|simple| ratios(simple, |s| s.wall)[1]),
        }
    }

    pub fn line(&self, driver: &str, case: &str) -> String {
        let [low, median, high] = self.wall;
        let (plain, spread) = (
            format!("{:.1}", self.plain * 1e3),
            format!("{low:.2}-{high:.2}"),
        );
        let [median, best, cpu, simple] =
            [Some(median), Some(self.best), Some(self.cpu), self.simple].map(ratio);
        line([driver, case, &plain, &median, &spread, &best, &cpu, &simple])
    }
}

pub fn heading() -> String {
    line([
        "driver",
        "shader",
        "plain ms",
        "counted",
        "quartiles",
        "best",
        "cpu",
        "simple",
    ])
}

/// A last line, which `fold`s each column of ratios.
pub fn summary(name: &str, rows: &[Row], fold: fn(&[f64]) -> f64) -> String {
    let column = |cell: fn(&Row) -> Option<f64>| {
        ratio(
            rows.iter()
                .map(cell)
                .collect::<Option<Vec<_>>>()
                .map(|cells| fold(&cells)),
        )
    };
    let (median, best) = (
        column(|row| Some(row.wall[1])),
        column(|row| Some(row.best)),
    );
    let (cpu, simple) = (column(|row| Some(row.cpu)), column(|row| row.simple));
    line(["", name, "", &median, "", &best, &cpu, &simple])
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

pub fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

fn line([driver, case, plain, median, spread, best, cpu, simple]: [&str; 8]) -> String {
    format!(
        "{driver:<12} {case:<16} {plain:>8} {median:>8} {spread:>10} {best:>6} {cpu:>6} {simple:>7}"
    )
}

fn ratio(value: Option<f64>) -> String {
    value.map_or("-".into(), |value| format!("{value:.2}"))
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
    fn statistics_match_values_worked_by_hand() {
        assert_eq!(
            quartiles([4.0, 1.0, 3.0, 2.0].into_iter()),
            [1.75, 2.5, 3.25]
        );
        assert_eq!(quartiles([7.0].into_iter()), [7.0; 3]);
        assert!((geometric_mean(&[2.0, 8.0]) - 4.0).abs() < 1e-12);
    }

    #[test]
    fn a_slow_spell_and_a_stray_run_leave_the_ratio_alone() {
        let samples = |walls: [f64; 5]| walls.map(|wall| Sample { wall, cpu: wall }).to_vec();
        let row = Row::new(&Samples {
            plain: samples([1.0, 4.0, 4.0, 1.0, 1.0]),
            tuned: samples([1.5, 6.0, 6.0, 1.5, 90.0]),
            simple: None,
        });
        assert_eq!((row.wall, row.best, row.cpu), ([1.5; 3], 1.5, 1.5));
    }
}
