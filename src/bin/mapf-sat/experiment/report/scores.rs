//! The figures of each solver on each group of instances. Every format shows these.

use super::intervals::{self, Estimate, bootstrap, geometric_mean, mean, median};
use super::summary::{Entrant, Summary, Trial};
use crate::experiment::{Row, row::Question};
use std::collections::{BTreeMap, BTreeSet};

/// Below this, start-up drowns the difference between two solvers.
pub const RATIO_FLOOR_SECONDS: f64 = 0.1;

pub struct Score<'a> {
    pub solver: &'a str,
    /// Under the benchmark's protocol, this includes the trials that an earlier failure has settled.
    pub runs: usize,
    pub solved: usize,
    /// How many runs have a plan.
    pub plans: usize,
    pub success_rate: Option<Estimate>,
    /// A failure counts as longer than any success.
    pub median_seconds: Option<Estimate>,
    /// The mean time, where a failure counts as twice its time limit.
    pub par2_seconds: Option<Estimate>,
    /// The mean over the runs that have a plan and a bound, in percent.
    pub remaining_gap: Option<Estimate>,
    /// The geometric mean of a plan's cost over that of the best plan which any run has for its instance.
    pub cost_ratio: Option<Estimate>,
    /// How many times faster than the baseline, and over how many runs.
    pub speed: Option<(f64, usize)>,
    /// One of its rows, for the limits.
    pub example: Option<&'a Row>,
}

/// A line of a table: a group's name, and a score for each entrant. The last is for all groups together.
pub type Line<'a> = (String, Vec<Score<'a>>);

pub fn lines<'a>(summary: &'a Summary<'a>) -> Vec<Line<'a>> {
    let mut best: BTreeMap<Question<'_>, f64> = BTreeMap::new();
    for (row, cost) in summary.rows().filter_map(|row| Some((row, row.cost?.value()))) {
        best.entry(row.question()).and_modify(|it| *it = it.min(cost)).or_insert(cost);
    }
    let groups = summary.trials(summary.by);
    let all: BTreeSet<Trial<'_>> = groups.values().flatten().copied().collect();
    let named =
        groups.into_iter().map(|((_, name), trials)| (name, trials)).chain([("all".into(), all)]);
    let Some(baseline) = summary.entrants.last() else { return Vec::new() };
    let line = |(name, trials)| {
        (name, summary.entrants.iter().map(|it| score(it, &trials, baseline, &best)).collect())
    };
    named.map(line).collect()
}

/// With one group, the line for all would only repeat it.
pub fn without_repeat<'l, 'a>(lines: &'l [Line<'a>]) -> &'l [Line<'a>] {
    &lines[..if lines.len() == 2 { 1 } else { lines.len() }]
}

fn score<'a>(
    entrant: &'a Entrant<'a>,
    trials: &BTreeSet<Trial<'a>>,
    baseline: &Entrant<'a>,
    best: &BTreeMap<Question<'_>, f64>,
) -> Score<'a> {
    let settled: Vec<_> =
        trials.iter().filter_map(|&it| Some((it.0, entrant.settling(it)?))).collect();
    let by_instance = |value: &dyn Fn(Question<'_>, &Row) -> Option<f64>| -> Vec<Vec<f64>> {
        let instances = settled.chunk_by(|a, b| a.0 == b.0);
        instances
            .map(|runs| runs.iter().filter_map(|&(question, row)| value(question, row)).collect())
            .collect()
    };
    // A row that settles a larger instance has no plan for that one.
    let has_plan =
        |question: Question<'_>, row: &Row| row.question() == question && row.cost.is_some();
    let seconds =
        |row: &Row, failure: Option<f64>| if row.is_solved() { Some(row.seconds) } else { failure };
    let has_limits = settled.iter().all(|it| it.1.is_solved() || it.1.time_limit().is_some());
    let penalised = by_instance(&|_, row| seconds(row, row.time_limit().map(|limit| 2.0 * limit)));
    let cost_ratios = by_instance(&|question, row| {
        let cost = row.cost.filter(|_| has_plan(question, row))?.value();
        best.get(&question).map(|&best| if best > 0.0 { cost / best } else { 1.0 })
    });
    let pairs = settled.iter().filter_map(|it| Some([it.1, baseline.counterpart(it.1)?]));
    let timed = pairs.filter(|pair| {
        pair.iter().all(|row| row.is_solved())
            && pair.iter().any(|row| row.seconds >= RATIO_FLOOR_SECONDS)
    });
    let mut speeds: Vec<f64> =
        timed.map(|[own, base]| base.seconds.max(1e-6) / own.seconds.max(1e-6)).collect();
    Score {
        solver: &entrant.name,
        runs: settled.len(),
        solved: settled.iter().filter(|it| it.1.is_solved()).count(),
        plans: settled.iter().filter(|it| has_plan(it.0, it.1)).count(),
        success_rate: intervals::rate(&by_instance(&|_, row| Some(row.is_solved().into()))),
        median_seconds: bootstrap(
            &by_instance(&|_, row| seconds(row, Some(f64::INFINITY))),
            median,
        ),
        par2_seconds: has_limits.then(|| bootstrap(&penalised, mean)).flatten(),
        remaining_gap: bootstrap(
            &by_instance(&|it, row| row.remaining_gap().filter(|_| has_plan(it, row))),
            mean,
        ),
        cost_ratio: bootstrap(&cost_ratios, geometric_mean),
        speed: geometric_mean(&mut speeds).map(|speed| (speed, speeds.len())),
        example: settled.first().map(|it| it.1),
    }
}
