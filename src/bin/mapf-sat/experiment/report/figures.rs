//! The plots of a report: success rates, times, formula sizes, and bounds and costs over time.

use super::intervals::mean;
use super::plot::{Plot, Point, Series, Shape};
use super::summary::{By, Entrant, Summary, Trial};
use super::{scale::Kind, style::Style, tables::significant};
use crate::experiment::{Row, kept::slug, trace};
use mapf_sat::formats::ReadError;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::PathBuf;

/// A log scale has no zero.
const LEAST_SECONDS: f64 = 1e-4;

pub struct Section {
    pub heading: &'static str,
    pub about: &'static str,
    pub figures: Vec<Figure>,
}

pub struct Figure {
    /// No other figure of the report has it.
    pub file_name: String,
    pub svg: String,
}

/// `traces` are files of `solve --trace`, which share one plot. Those of the rows have a plot for each instance.
pub fn sections(summary: &Summary<'_>, traces: &[PathBuf]) -> Result<Vec<Section>, ReadError> {
    let maps = summary.trials(By::Map);
    let rates =
        maps.iter().map(|((_, map), trials)| ("success", success_rates(summary, map, trials)));
    let times = [("cactus", cactus(summary))]
        .into_iter()
        .chain(scatters(summary).map(|it| ("scatter", it)));
    let sizes = maps.iter().flat_map(|((_, map), trials)| {
        ["variables", "clauses"].map(|stat| (stat, mean_sizes(summary, map, trials, stat)))
    });
    let mut curves = traces_of_rows(summary)?;
    curves.push(loose_traces(traces)?);
    let sections: [(_, _, Vec<_>); 4] = [
        ("Success rate", "", rates.collect()),
        (
            "Time",
            "In the scatter plots, a mark below the diagonal is a win for the solver on the upright axis. Point at a mark to see its instance.",
            times.collect(),
        ),
        (
            "Formula sizes",
            "Means over the solved instances that needed a formula.",
            sizes.collect(),
        ),
        (
            "Bounds and costs over time",
            "The line with markers is the best cost, and the thin one is the lower bound.",
            curves.into_iter().map(|it| ("trace", it)).collect(),
        ),
    ];
    let mut taken = HashSet::new();
    let mut figure = |(kind, plot): (&str, Plot)| {
        let stem = format!("{kind}-{}", slug(&plot.title));
        let mut names =
            [stem.clone()].into_iter().chain((2..).map(|number| format!("{stem}-{number}")));
        // Some file systems do not tell the cases apart.
        let name = names.find(|name| taken.insert(name.to_lowercase()))?;
        let has_points = plot.series.iter().any(|series| !series.points.is_empty());
        has_points.then(|| Figure { file_name: format!("{name}.svg"), svg: plot.svg() })
    };
    let sections = sections.into_iter().map(|(heading, about, plots)| Section {
        heading,
        about,
        figures: plots.into_iter().filter_map(&mut figure).collect(),
    });
    Ok(sections.filter(|section| !section.figures.is_empty()).collect())
}

/// A plot with a line for each entrant.
fn lines<'a>(
    summary: &Summary<'a>,
    title: &str,
    axes: [(&str, Kind); 2],
    points: impl Fn(&Entrant<'a>) -> Vec<Point>,
) -> Plot {
    let series = summary.entrants.iter().map(|it| Series {
        name: it.name.clone(),
        style: it.style,
        shape: Shape::Line,
        points: points(it),
    });
    let axes = axes.map(|(label, kind)| (label.into(), kind));
    Plot { title: title.into(), axes, has_diagonal: false, series: series.collect() }
}

/// For each number of agents, the mean of the values that its trials have.
fn means_by_agents<'a>(
    trials: &BTreeSet<Trial<'a>>,
    value: impl Fn(Trial<'a>) -> Option<f64>,
) -> Vec<Point> {
    let mut values: BTreeMap<usize, Vec<f64>> = BTreeMap::new();
    trials.iter().for_each(|&trial| values.entry(trial.0.1).or_default().extend(value(trial)));
    let points = values.into_iter().filter_map(|(agents, mut values)| {
        let mean = mean(&mut values)?;
        let about = format!("{agents} agents: {} over {} runs", significant(mean), values.len());
        Some(Point { at: [agents as f64, mean], about })
    });
    points.collect()
}

fn success_rates<'a>(summary: &Summary<'a>, map: &str, trials: &BTreeSet<Trial<'a>>) -> Plot {
    let axes = [("agents", Kind::Count), (&format!("% {}", summary.success()), Kind::Percent)];
    lines(summary, map, axes, |entrant| {
        means_by_agents(trials, |trial| {
            Some(100.0 * f64::from(entrant.settling(trial)?.is_solved()))
        })
    })
}

fn mean_sizes<'a>(
    summary: &Summary<'a>,
    map: &str,
    trials: &BTreeSet<Trial<'a>>,
    stat: &str,
) -> Plot {
    lines(summary, map, [("agents", Kind::Count), (stat, Kind::Log)], |entrant| {
        means_by_agents(trials, |trial| {
            entrant
                .rows
                .get(&trial)
                .filter(|row| row.is_solved())?
                .stat(stat)
                .filter(|&size| size > 0.0)
        })
    })
}

pub fn trial_name(row: &Row) -> String {
    match row.seed() {
        "" | "0" => row.instance_name(),
        seed => format!("{} --seed {seed}", row.instance_name()),
    }
}

pub fn outcome(row: &Row) -> String {
    let seconds = format!("{} s", significant(row.seconds));
    if row.is_solved() { seconds } else { format!("{} after {seconds}", row.status) }
}

fn cactus(summary: &Summary<'_>) -> Plot {
    let axes =
        [(&*format!("instances {}", summary.success()), Kind::Count), ("seconds", Kind::Log)];
    lines(summary, "all instances", axes, |entrant| {
        let mut rows: Vec<&Row> =
            entrant.rows.values().copied().filter(|row| row.is_solved()).collect();
        rows.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        // Each seed's run counts for its share of an instance.
        let seeds = entrant.rows.keys().map(|trial| trial.1).collect::<BTreeSet<_>>().len() as f64;
        let point = |(row, rank): (&Row, u32)| Point {
            at: [f64::from(rank) / seeds, row.seconds.max(LEAST_SECONDS)],
            about: format!("{}: {}", trial_name(row), outcome(row)),
        };
        rows.into_iter().zip(1..).map(point).collect()
    })
}

fn scatters<'s>(summary: &'s Summary<'_>) -> impl Iterator<Item = Plot> + 's {
    let longest = summary.rows().map(|row| row.seconds).fold(LEAST_SECONDS, f64::max);
    let seconds =
        move |row: &Row| if row.is_solved() { row.seconds.max(LEAST_SECONDS) } else { longest };
    let pairs = summary
        .entrants
        .split_last()
        .into_iter()
        .flat_map(|(base, others)| others.iter().map(move |it| (base, it)));
    pairs.map(move |(baseline, entrant)| {
        let kinds = [
            (format!("both {}", summary.success()), Shape::Dots),
            ("a failure, set at the longest run".into(), Shape::Crosses),
        ];
        let series = kinds.map(|(name, shape)| {
            let pairs =
                entrant.rows.values().filter_map(|&row| Some([baseline.counterpart(row)?, row]));
            let pairs = pairs
                .filter(|pair| pair.iter().all(|row| row.is_solved()) == (shape == Shape::Dots));
            let points = pairs.map(|[base, own]| Point {
                at: [base, own].map(seconds),
                about: format!(
                    "{}\n{}: {}\n{}: {}",
                    trial_name(own),
                    entrant.name,
                    outcome(own),
                    baseline.name,
                    outcome(base)
                ),
            });
            Series { name, style: entrant.style, shape, points: points.collect() }
        });
        Plot {
            title: format!("{} against {}", entrant.name, baseline.name),
            axes: [baseline, entrant].map(|it| (format!("{}, seconds", it.name), Kind::Log)),
            has_diagonal: true,
            series: series.into(),
        }
    })
}

/// The cost and the bound of a run that lasted until `end`.
fn curves(name: &str, style: Style, samples: &[trace::Sample], end: f64) -> [Series; 2] {
    let curve = |shape, value: fn(&trace::Sample) -> Option<f64>| {
        let changes =
            samples.chunk_by(|a, b| value(a) == value(b)).map(|same| (same[0].seconds, &same[0]));
        let timed = changes.chain(samples.last().map(|it| (end.max(it.seconds), it)));
        let points = timed.filter_map(|(seconds, sample)| {
            let about = format!("{name}: {} after {} s", value(sample)?, significant(seconds));
            Some(Point { at: [seconds.max(10.0 * LEAST_SECONDS), value(sample)?], about })
        });
        Series { name: name.into(), style, shape, points: points.collect() }
    };
    // The bounds before the last of the first millisecond are far too low, and would flatten the rest of the plot.
    let mut bounds = curve(Shape::FaintSteps, |it| it.lower_bound);
    let early = bounds.points.partition_point(|it| it.at[0] <= 10.0 * LEAST_SECONDS);
    bounds.points.drain(..early.saturating_sub(1));
    let costs = curve(Shape::Steps, |it| it.cost);
    // A run without a plan must still be in the legend.
    bounds.shape = if costs.points.is_empty() { Shape::Steps } else { Shape::FaintSteps };
    [costs, bounds]
}

fn over_time(title: String, series: Vec<Series>) -> Plot {
    let axes = [("seconds".into(), Kind::Log), ("cost and bound".into(), Kind::Linear)];
    Plot { title, axes, has_diagonal: false, series }
}

fn traces_of_rows(summary: &Summary<'_>) -> Result<Vec<Plot>, ReadError> {
    let mut plots: BTreeMap<Trial<'_>, Plot> = BTreeMap::new();
    for entrant in &summary.entrants {
        // A table may be passed on without its traces.
        let files =
            entrant.rows.iter().map(|(&trial, row)| (trial, row, row.folder.join(&row.trace)));
        for (trial, row, file) in files.filter(|it| !it.1.trace.is_empty() && it.2.is_file()) {
            let plot = plots.entry(trial).or_insert_with(|| over_time(trial_name(row), Vec::new()));
            plot.series.extend(curves(
                &entrant.name,
                entrant.style,
                &trace::read(&file)?,
                row.seconds,
            ));
        }
    }
    Ok(plots.into_values().collect())
}

fn loose_traces(files: &[PathBuf]) -> Result<Plot, ReadError> {
    let traces = files.iter().map(|file| trace::read(file)).collect::<Result<Vec<_>, _>>()?;
    let end = traces.iter().flatten().map(|sample| sample.seconds).fold(0.0, f64::max);
    let mut series: Vec<Series> = Vec::new();
    for (file, samples) in files.iter().zip(&traces) {
        let name = file.with_extension("").display().to_string();
        let style = Style::of(&name, series.iter().map(|it| it.style));
        series.extend(curves(&name, style, samples, end));
    }
    Ok(over_time("bound and cost".into(), series))
}
