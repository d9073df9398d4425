//! The report as one HTML file that needs no network and runs no script.

use super::figures::{self, Figure, Section};
use super::summary::{By, Summary};
use super::{plot::escaped, tables};
use std::io::{self, Write};

const HEAD: &str = r#"<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>mapf-sat report</title>
<style>
body { font: 15px system-ui, sans-serif; color: #1f2430; max-width: 1320px; margin: auto; padding: 0 16px; }
table { border-collapse: collapse; margin: 12px 0; } th, td { padding: 3px 12px; text-align: right; border-bottom: 1px solid #ddd; }
tr > :first-child { text-align: left; } table:first-of-type tr:last-child { font-weight: bold; }
figure { display: inline-block; margin: 6px; width: 420px; vertical-align: top; } figcaption { text-align: right; font-size: 13px; }
.fault { color: #c81e1e; }
</style>
<h1>mapf-sat report</h1>"#;

/// A sweep may have a trace for each of thousands of instances.
const MOST_FIGURES: usize = 120;

pub fn write(out: &mut dyn Write, summary: &Summary<'_>, sections: &[Section]) -> io::Result<()> {
    writeln!(out, "{HEAD}")?;
    for line in summary.faults.iter().chain(&summary.missing) {
        writeln!(out, "<p class=fault>{}</p>", escaped(line))?;
    }
    for (table, legend) in tables::all(summary) {
        write_table(out, &table)?;
        writeln!(out, "<p>{}</p>", escaped(&legend))?;
    }
    for Section { heading, about, figures } in sections {
        writeln!(out, "<h2>{heading}</h2><p>{about}</p>")?;
        figures.iter().take(MOST_FIGURES).try_for_each(|figure| write_figure(out, figure))?;
        if figures.len() > MOST_FIGURES {
            writeln!(out, "<p>--plots saves these and {} more.</p>", figures.len() - MOST_FIGURES)?;
        }
    }
    if !summary.entrants.is_empty() {
        writeln!(out, "<h2>Runs</h2><details><summary>The time of every run</summary>")?;
        write_table(out, &runs(summary))?;
        writeln!(out, "</details>")?;
    }
    writeln!(out, "</html>")
}

fn runs(summary: &Summary<'_>) -> tables::Table {
    let names = summary.entrants.iter().map(|entrant| entrant.name.clone());
    let mut table: tables::Table = vec![["instance".into()].into_iter().chain(names).collect()];
    for trial in summary.trials(By::Map).into_values().flatten() {
        let rows = summary.entrants.iter().map(|entrant| entrant.rows.get(&trial).copied());
        let name = rows.clone().flatten().take(1).map(figures::trial_name);
        table.push(name.chain(rows.map(|row| row.map_or("-".into(), figures::outcome))).collect());
    }
    table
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

/// The link holds the plot again, since the page runs no script.
fn write_figure(out: &mut dyn Write, Figure { file_name, svg }: &Figure) -> io::Result<()> {
    write!(out, "<figure>{svg}<figcaption><a download=\"{file_name}\" href=\"data:image/svg+xml,")?;
    for byte in svg.bytes() {
        match byte.is_ascii_alphanumeric() || b" =/.,-:".contains(&byte) {
            true => out.write_all(&[byte])?,
            false => write!(out, "%{byte:02X}")?,
        }
    }
    writeln!(out, "\">Save as SVG</a></figcaption></figure>")
}
