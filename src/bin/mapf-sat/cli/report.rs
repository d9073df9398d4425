//! `mapf-sat report`.

use super::output::{self, OutputFile};
use super::{Exit, Failure, limits::OutputLimitArgs, live::Run, stored::Content};
use crate::experiment::{missing, page, results, standing, summary::Summary};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// Files that bench wrote, such as the shards of one sweep
    #[arg(required = true, value_name = "RESULTS.csv")]
    results: Vec<PathBuf>,
    /// Also write a page with plots
    #[arg(short, long, value_name = "FILE.html")]
    output: Option<PathBuf>,
    /// The suite, to name missing rows if it is no longer where bench found it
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

pub fn run(args: Args) -> Result<Exit, Failure> {
    Run::within(args.limits.limits()).finish("the report was written", move || report(&args))
}

fn report(args: &Args) -> Result<Exit, Failure> {
    args.output
        .iter()
        .try_for_each(|path| super::endings::check(path, &["html", "htm"], "a page (.html)"))?;
    let file = args
        .output
        .as_deref()
        .map(|path| OutputFile::new(path, Content::Other, args.results.iter().chain(&args.suite)))
        .transpose()?;
    let mut rows = Vec::new();
    for path in &args.results {
        let read = results::read(path)?;
        args.strictness.heed(&read.warnings)?;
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
    let mut summary = Summary::new(&rows);
    summary.missing = missing::find(&summary, args.suite.as_deref())?;
    args.baseline
        .iter()
        .try_for_each(|solver| summary.measure_against(solver))
        .map_err(Failure::input)?;
    file.map(|file| file.write(|out| page::write(out, &summary))).transpose()?;
    output::print(|out| summary.write(out))?;
    Ok(if summary.faults.is_empty() { Exit::Success } else { Exit::CheckFailed })
}
