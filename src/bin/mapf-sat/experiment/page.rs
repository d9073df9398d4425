//! The report as one HTML file that needs no network and runs no script.

use super::Row;
use super::plots::{Plot, Series, Shape};
use super::summary::{Entrant, Summary, group};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

const HEAD: &str = r#"<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>mapf-sat report</title>
<style>
body { font: 15px system-ui, sans-serif; color: #1f2430; max-width: 1280px; margin: auto; padding: 0 16px; }
table { border-collapse: collapse; margin: 12px 0; } th, td { padding: 3px 12px; text-align: right; border-bottom: 1px solid #ddd; }
tr > :first-child { text-align: left; } table:first-of-type tr:last-child { font-weight: bold; }
figure { display: inline-block; margin: 6px; width: 400px; vertical-align: top; } figcaption { text-align: right; font-size: 13px; }
.fault { color: #c81e1e; }
</style>
<h1>mapf-sat report</h1>"#;

/// A log scale has no zero.
const LEAST_SECONDS: f64 = 1e-4;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

pub fn write(out: &mut dyn Write, summary: &Summary<'_>) -> io::Result<()> {
    writeln!(out, "{HEAD}")?;
    summary
        .faults
        .iter()
        .chain(&summary.missing)
        .try_for_each(|line| writeln!(out, "<p class=fault>{}</p>", escaped(line)))?;
    write_table(out, &summary.table())?;
    write!(out, "<p>{}</p>", escaped(&summary.legend()))?;
    summary.further_tables().try_for_each(|table| write_table(out, &table))?;
    let groups: BTreeSet<String> = summary.rows().map(group).collect();
    writeln!(out, "<h2>Success rate</h2>")?;
    for title in &groups {
        let counts: BTreeSet<usize> =
            summary.rows().filter(|row| group(row) == *title).map(|row| row.agents).collect();
        let series = each_entrant(summary, |entrant| success_rates(entrant, title, &counts));
        figure(
            out,
            &Plot { title, shape: Shape::Percentages, labels: ["agents", "% proven"], series },
        )?;
    }
    writeln!(
        out,
        "<h2>Time</h2><p>In the scatter plots, a mark below the diagonal is a win for the solver on the upright axis.</p>"
    )?;
    let (labels, series) = (["instances proven", "seconds"], each_entrant(summary, cactus));
    figure(out, &Plot { title: "all instances", shape: Shape::Growth, labels, series })?;
    write_scatters(out, summary)?;
    writeln!(
        out,
        "<h2>Formula sizes</h2><p>Means over the proven instances that needed a formula.</p>"
    )?;
    for (title, stat) in groups.iter().flat_map(|name| [(name, "variables"), (name, "clauses")]) {
        let series = each_entrant(summary, |entrant| mean_sizes(entrant, title, stat));
        figure(out, &Plot { title, shape: Shape::Growth, labels: ["agents", stat], series })?;
    }
    writeln!(out, "</html>")
}

fn write_table(out: &mut dyn Write, table: &[Vec<String>]) -> io::Result<()> {
    writeln!(out, "<table>")?;
    for (index, line) in table.iter().enumerate() {
        let tag = if index == 0 { "th" } else { "td" };
        writeln!(
            out,
            "<tr>{}</tr>",
            line.iter().map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell))).collect::<String>()
        )?;
    }
    write!(out, "</table>")
}

fn each_entrant<'a>(
    summary: &'a Summary<'_>,
    points: impl Fn(&Entrant<'_>) -> Vec<(f64, f64)>,
) -> Vec<Series<'a>> {
    let series = summary.entrants.iter().enumerate().map(|(entrant, it)| Series {
        name: &it.name,
        entrant,
        has_crosses: false,
        points: points(it),
    });
    series.collect()
}

/// The link holds the plot again, since the page runs no script.
fn figure(out: &mut dyn Write, plot: &Plot<'_>) -> io::Result<()> {
    if plot.series.iter().all(|series| series.points.is_empty()) {
        return Ok(());
    }
    let svg = plot.svg().map_err(|error| io::Error::other(error.to_string()))?;
    let name = format!("{} {}", plot.title, plot.labels[1]);
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let name = words.take(12).collect::<Vec<_>>().join("-");
    write!(out, "<figure>{svg}<figcaption><a download=\"{name}.svg\" href=\"data:image/svg+xml,")?;
    for byte in svg.bytes() {
        match byte.is_ascii_alphanumeric() || b" =/.,-:".contains(&byte) {
            true => out.write_all(&[byte])?,
            false => write!(out, "%{byte:02X}")?,
        }
    }
    writeln!(out, "\">Save as SVG</a></figcaption></figure>")
}

/// Under the benchmark's protocol, a scenario that has failed counts as failed from then on.
fn success_rates(entrant: &Entrant<'_>, name: &str, counts: &BTreeSet<usize>) -> Vec<(f64, f64)> {
    let rows: Vec<&Row> = entrant.rows.values().copied().filter(|row| group(row) == name).collect();
    let rates = counts.iter().filter_map(|&agents| {
        let tried = rows.iter().filter(|row| row.agents == agents || row.rules_out(agents));
        let (all, proven) = (tried.clone().count(), tried.filter(|row| row.is_proven()).count());
        (all > 0).then(|| (agents as f64, 100.0 * proven as f64 / all as f64))
    });
    rates.collect()
}

fn cactus(entrant: &Entrant<'_>) -> Vec<(f64, f64)> {
    let mut times: Vec<f64> = entrant
        .rows
        .values()
        .filter(|row| row.is_proven())
        .map(|row| row.seconds.max(LEAST_SECONDS))
        .collect();
    times.sort_by(f64::total_cmp);
    (1_u32..).map(f64::from).zip(times).collect()
}

fn write_scatters(out: &mut dyn Write, summary: &Summary<'_>) -> io::Result<()> {
    let Some((baseline, others)) = summary.entrants.split_last() else { return Ok(()) };
    let longest = summary.rows().map(|row| row.seconds).fold(LEAST_SECONDS, f64::max);
    let seconds =
        |row: &Row| if row.is_proven() { row.seconds.max(LEAST_SECONDS) } else { longest };
    for (entrant, Entrant { name, rows }) in others.iter().enumerate() {
        let pairs =
            rows.iter().filter_map(|(question, row)| Some([*baseline.rows.get(question)?, *row]));
        let kinds =
            [("both proven", false), ("time-out or no proof, set at the longest run", true)];
        let series = kinds.map(|(name, has_crosses)| {
            let pairs =
                pairs.clone().filter(|pair| pair.iter().any(|row| !row.is_proven()) == has_crosses);
            Series {
                name,
                entrant,
                has_crosses,
                points: pairs.map(|pair| pair.map(seconds).into()).collect(),
            }
        });
        let [across, up] = [&baseline.name, name].map(|name| format!("{name}, seconds"));
        let title = &format!("{name} against {}", baseline.name);
        figure(
            out,
            &Plot { title, shape: Shape::Scatter, labels: [&across, &up], series: series.into() },
        )?;
    }
    Ok(())
}

fn mean_sizes(entrant: &Entrant<'_>, name: &str, stat: &str) -> Vec<(f64, f64)> {
    let mut sizes: BTreeMap<usize, Vec<f64>> = BTreeMap::new();
    for row in entrant.rows.values().filter(|row| row.is_proven() && group(row) == name) {
        row.stat(stat)
            .filter(|&size| size > 0.0)
            .into_iter()
            .for_each(|size| sizes.entry(row.agents).or_default().push(size));
    }
    sizes
        .into_iter()
        .map(|(agents, sizes)| (agents as f64, sizes.iter().sum::<f64>() / sizes.len() as f64))
        .collect()
}
