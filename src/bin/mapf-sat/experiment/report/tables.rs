//! The tables that people read, as cells of text. The first line of each is its header.

use super::intervals::{Estimate, median};
use super::scores::{self, Line, RATIO_FLOOR_SECONDS, Score};
use super::summary::{By, Entrant, Summary};

pub type Table = Vec<Vec<String>>;

/// Each table that has a line below its header, with the sentences that explain it.
pub fn all(summary: &Summary<'_>) -> Vec<(Table, String)> {
    let lines = scores::lines(summary);
    let tables = [
        (counts(summary, &lines), counts_legend(summary)),
        (times(summary, &lines), times_legend(summary)),
        (most_agents(summary), String::new()),
        (certificates(summary), String::new()),
    ];
    tables.into_iter().filter(|table| table.0.len() > 1).collect()
}

/// With at least two significant digits.
pub fn significant(number: f64) -> String {
    let decimals = if number.is_normal() { 1.0 - number.abs().log10().floor() } else { 0.0 };
    format!("{number:.*}", decimals.clamp(0.0, 9.0) as usize)
}

fn counts(summary: &Summary<'_>, lines: &[Line<'_>]) -> Table {
    let others = summary.entrants.len().saturating_sub(1);
    let names = summary.entrants.iter().map(|entrant| entrant.name.clone());
    let speeds = names.clone().take(others).map(|name| format!("{name} speed"));
    let mut table: Table =
        vec![[summary.by.name().into()].into_iter().chain(names).chain(speeds).collect()];
    for (group, scores) in lines {
        let counts = scores.iter().map(|it| format!("{}/{}", it.solved, it.runs));
        let speeds = scores[..others].iter().map(|it| {
            it.speed.map_or("-".into(), |(speed, runs)| format!("{}x ({runs})", significant(speed)))
        });
        table.push([group.clone()].into_iter().chain(counts).chain(speeds).collect());
    }
    table
}

fn counts_legend(summary: &Summary<'_>) -> String {
    let counts = format!("Counts are runs {}.", summary.success());
    match &summary.entrants[..] {
        [_, .., Entrant { name, .. }] => format!(
            "{counts} Speed is how many times faster than {name}: the geometric mean\nover the (n) runs in which both succeed and either needs {RATIO_FLOOR_SECONDS} s."
        ),
        _ => counts,
    }
}

/// A column of estimates.
pub struct Measure {
    pub header: String,
    pub of: fn(&Score<'_>) -> Option<Estimate>,
    show: fn(f64) -> String,
}

impl Measure {
    /// The value, and its interval in brackets unless that would add nothing.
    pub fn cell(&self, score: &Score<'_>) -> (String, String) {
        let Some(Estimate { value, interval }) = (self.of)(score) else {
            return ("-".into(), String::new());
        };
        let show =
            |number: f64| if number.is_finite() { (self.show)(number) } else { "limit".into() };
        let ends = interval.map(|ends| ends.map(show)).filter(|[low, high]| low != high);
        (show(value), ends.map_or(String::new(), |[low, high]| format!("[{low}, {high}]")))
    }
}

/// Costs are compared only where they differ.
pub fn measures(summary: &Summary<'_>, lines: &[Line<'_>]) -> Vec<Measure> {
    let measure = |header: &str, of, show| Measure { header: header.into(), of, show };
    let mut measures = vec![
        measure(&format!("% {}", summary.success()), |it| it.success_rate, |it| format!("{it:.0}")),
        measure("median s", |it| it.median_seconds, significant),
        measure("PAR-2 s", |it| it.par2_seconds, significant),
        measure("gap %", |it| it.remaining_gap, significant),
    ];
    if lines
        .iter()
        .flat_map(|line| &line.1)
        .any(|it| it.cost_ratio.is_some_and(|it| it.value > 1.0))
    {
        let with_plan = |it: &Score<'_>| {
            (it.runs > 0).then(|| Estimate {
                value: 100.0 * it.plans as f64 / it.runs as f64,
                interval: None,
            })
        };
        measures.push(measure("% with a plan", with_plan, |it| format!("{it:.0}")));
        measures.push(measure("cost / best", |it| it.cost_ratio, |it| format!("{it:.3}")));
    }
    measures
}

fn times(summary: &Summary<'_>, lines: &[Line<'_>]) -> Table {
    let measures = measures(summary, lines);
    let headers = measures.iter().map(|it| it.header.clone());
    let mut table: Table =
        vec![["solver".into(), summary.by.name().into()].into_iter().chain(headers).collect()];
    for (group, scores) in scores::without_repeat(lines) {
        for score in scores.iter().filter(|score| score.runs > 0) {
            let cells = measures.iter().map(|it| it.cell(score));
            let cells =
                cells.map(|(value, interval)| format!("{value} {interval}").trim_end().to_owned());
            table.push([score.solver.into(), group.clone()].into_iter().chain(cells).collect());
        }
    }
    table
}

pub fn times_legend(summary: &Summary<'_>) -> String {
    format!(
        "Brackets hold 95% confidence intervals. A median is at the limit once half of the runs fail.\n\
         PAR-2 is the mean time with twice the limit for a failure. The gap is the mean over the runs\n\
         with a plan and a bound.\n{}",
        summary.conditions()
    )
}

/// A line for each map: the most agents with which any of its scenarios has a proven optimum.
fn most_agents(summary: &Summary<'_>) -> Table {
    let names = summary.entrants.iter().map(|entrant| entrant.name.clone());
    let mut table = vec![["most agents proven".into()].into_iter().chain(names).collect()];
    for ((_, map), trials) in summary.trials(By::Map) {
        let most = summary.entrants.iter().map(|entrant| {
            let rows = trials.iter().filter_map(|trial| entrant.rows.get(trial));
            let optima = rows
                .filter(|row| row.is_proven() && row.status == "optimal" && row.only.is_empty());
            optima.map(|row| row.agents).max().map_or("-".into(), |most| most.to_string())
        });
        table.push([map].into_iter().chain(most).collect());
    }
    table
}

/// A line for each entrant that wrote certificates.
fn certificates(summary: &Summary<'_>) -> Table {
    let header = ["certificates", "certified", "median MB", "median check s", "longest check s"];
    let mut table = vec![header.map(String::from).to_vec()];
    for Entrant { name, rows, .. } in &summary.entrants {
        let asked = rows.values().filter(|row| row.wants_certificate()).count();
        let audits = rows.values().filter(|row| row.is_certified()).map(|row| row.audit);
        let mut sizes: Vec<f64> =
            audits.clone().filter_map(|it| Some(it.bytes? as f64 / 1e6)).collect();
        let mut times: Vec<f64> = audits.clone().filter_map(|audit| audit.seconds).collect();
        let figures = [median(&mut sizes), median(&mut times), times.into_iter().reduce(f64::max)]
            .map(|figure| figure.map_or("-".into(), |figure| format!("{figure:.3}")));
        let counts = [name.clone(), format!("{}/{asked}", audits.count())];
        table.extend((asked > 0).then(|| [&counts[..], &figures].concat()));
    }
    table
}
