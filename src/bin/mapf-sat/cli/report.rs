//! `mapf-sat report`.

use super::output::{self, OutputFile};
use super::{Exit, Failure, limits::OutputLimitArgs, live::Run, stored::Content};
use crate::experiment::report::figures::{self, Section};
use crate::experiment::report::{By, Pooling, Summary, data, latex, missing, page, text, tracker};
use crate::experiment::{Row, results, standing, trace};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    /// A page with plots
    Html,
    Csv,
    Json,
    /// A table for the package booktabs
    Latex,
}

#[derive(clap::Args)]
pub struct Args {
    /// Files that bench wrote, such as the shards of one sweep, or traces that solve wrote
    #[arg(required = true, value_name = "RESULTS.csv")]
    results: Vec<PathBuf>,
    /// Also write the report to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Its format; without -o, it is printed [default: by the ending .csv, .json or .tex, or html]
    #[arg(long, value_name = "NAME")]
    format: Option<Format>,
    /// What the lines of the tables stand for
    #[arg(long, value_name = "NAME", default_value = "map")]
    by: By,
    /// Save every plot in this folder, as SVG
    #[arg(long, value_name = "DIR")]
    plots: Option<PathBuf>,
    /// Gather the plans of bench --keep-plans into one MAPF Tracker submission
    #[arg(long, value_name = "FILE.json")]
    tracker: Option<PathBuf>,
    /// The suite, if it is no longer where bench found it
    #[arg(long, value_name = "SUITE.csv")]
    suite: Option<PathBuf>,
    /// The solver that speeds are measured against [default: the last one]
    #[arg(long, value_name = "SOLVER")]
    baseline: Option<String>,
    #[command(flatten)]
    limits: OutputLimitArgs,
    #[command(flatten)]
    strictness: super::args::Strictness,
}

impl Format {
    fn by_ending(path: &Path) -> Self {
        match &*path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase() {
            "csv" => Self::Csv,
            "json" => Self::Json,
            "tex" => Self::Latex,
            _ => Self::Html,
        }
    }

    fn write(
        self,
        out: &mut dyn Write,
        summary: &Summary<'_>,
        plots: &[Section],
    ) -> io::Result<()> {
        match self {
            Self::Text => text::write(out, summary),
            Self::Html => page::write(out, summary, plots),
            Self::Csv => data::write_csv(out, summary),
            Self::Json => data::write_json(out, summary),
            Self::Latex => latex::write(out, summary),
        }
    }
}

impl Args {
    fn open(&self, path: &Path, content: Content) -> Result<OutputFile, Failure> {
        OutputFile::new(path, content, self.results.iter().chain(&self.suite))
    }

    fn open_report(&self, path: &Path) -> Result<(OutputFile, Format), Failure> {
        let own: &[&str] = match self.format {
            None => &["html", "htm", "csv", "json"],
            Some(Format::Html) => &["html", "htm"],
            Some(Format::Csv) => &["csv"],
            Some(Format::Json) => &["json"],
            Some(Format::Text | Format::Latex) => &[],
        };
        super::endings::check(path, own, ".html, .csv, .json, .tex or what --format names")?;
        Ok((self.open(path, Content::Other)?, self.format.unwrap_or(Format::by_ending(path))))
    }

    fn read(&self, tables: &[PathBuf]) -> Result<Vec<Row>, Failure> {
        let mut rows = Vec::new();
        for path in tables {
            let read = results::read(path)?;
            self.strictness.heed(&read.warnings)?;
            if read.has_torn_line {
                output::note(format_args!(
                    "{}: the last line is half written and does not count",
                    path.display()
                ));
            }
            rows.extend(read.rows);
        }
        let (count, rows) = (rows.len(), standing::sift(rows));
        if rows.len() < count {
            output::note(format_args!(
                "{} of {count} rows do not count: newer rows replace them or show that their files were edited",
                count - rows.len()
            ));
        }
        Ok(rows)
    }
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    Run::within(args.limits.limits()).finish("the report was written", move || report(&args))
}

fn report(args: &Args) -> Result<Exit, Failure> {
    let file = args.output.as_deref().map(|path| args.open_report(path)).transpose()?;
    let submission = args.tracker.as_deref().map(|path| {
        super::endings::check(path, &["json"], "a submission (.json)")?;
        if args.output.as_deref().is_some_and(|other| output::is_same_path(path, other)) {
            return Err(Failure::input("--tracker and -o must name different files"));
        }
        args.open(path, Content::Plan)
    });
    let submission = submission.transpose()?;
    let (traces, tables): (Vec<_>, Vec<_>) =
        args.results.iter().cloned().partition(|it| trace::is_trace(it));
    let rows = args.read(&tables)?;
    // A baseline such as `sat seed=1` is one seed's runs, so the seeds are then kept apart.
    let names_seed = args.baseline.as_ref().is_some_and(|name| name.contains(" seed="));
    let mut summary =
        Summary::new(&rows, if names_seed { Pooling::None } else { Pooling::Seeds }, args.by);
    summary.missing = missing::find(&summary, args.suite.as_deref())?;
    args.baseline
        .iter()
        .try_for_each(|solver| summary.measure_against(solver))
        .map_err(Failure::input)?;
    let printed = args.format.filter(|_| file.is_none()).unwrap_or(Format::Text);
    let shows_plots = printed == Format::Html
        || file.as_ref().is_some_and(|it| it.1 == Format::Html)
        || args.plots.is_some();
    let plots = if shows_plots { figures::sections(&summary, &traces)? } else { Vec::new() };
    if !shows_plots && !traces.is_empty() {
        output::note("traces are only plotted; add --plots DIR or -o FILE.html");
    }
    file.map(|(file, format)| file.write(|out| format.write(out, &summary, &plots))).transpose()?;
    args.plots.iter().try_for_each(|folder| save_plots(args, folder, &plots))?;
    if !tables.is_empty() || printed != Format::Text {
        output::print(|out| printed.write(out, &summary, &plots))?;
    }
    if matches!(printed, Format::Csv | Format::Latex) {
        summary.missing.iter().chain(&summary.faults).for_each(output::note);
    }
    if !summary.faults.is_empty() {
        submission.inspect(|file| {
            output::note(format_args!("{} is not written, since there are faults", file.name))
        });
        return Ok(Exit::CheckFailed);
    }
    submission.map(|file| submit(&file, &summary, args.suite.as_deref())).transpose()?;
    Ok(Exit::Success)
}

fn save_plots(args: &Args, folder: &Path, sections: &[Section]) -> Result<(), Failure> {
    std::fs::create_dir_all(folder).map_err(|cause| {
        Failure::input(format!("{}: cannot be written: {cause}", folder.display()))
    })?;
    let figures = sections.iter().flat_map(|section| &section.figures);
    for figure in figures.clone() {
        let file = args.open(&folder.join(&figure.file_name), Content::Other)?;
        file.write(|out| writeln!(out, "{}", figure.svg))?;
    }
    output::note(format_args!("plots in {}: {}", folder.display(), figures.count()));
    Ok(())
}

fn submit(file: &OutputFile, summary: &Summary<'_>, suite: Option<&Path>) -> Result<(), Failure> {
    let tracker::Submission { entries, left_out } =
        tracker::gather(summary, suite).map_err(Failure::input)?;
    if let Some(first) = left_out.first() {
        output::note(format_args!(
            "instances left out: {}, such as {first}. The Tracker takes scenarios named like MAP-random-1.scen, under the default rules",
            left_out.len()
        ));
    }
    if entries.is_empty() {
        return Err(Failure::input(
            "there is no plan to submit; bench keeps them under --keep-plans",
        ));
    }
    file.write(|out| writeln!(out, "{}", serde_json::json!(entries)))?;
    output::note(format_args!("plans in {}: {}", file.name, entries.len()));
    Ok(())
}
