//! `mapf-sat simulate`.

use super::output::{self, OutputFile};
use super::{Exit, Failure, args::Strictness, signals, stored::Content};
use indicatif::{ProgressBar, ProgressStyle};
use mapf_sat::formats::{self, ReadOptions};
use mapf_sat::lifelong::{self, Effort, FleetOptions, Score, Simulation};
use serde_json::json;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// Without a terminal, progress is logged this often.
const LOG_INTERVAL: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
pub struct Args {
    /// A problem of the League of Robot Runners, in the format of 2023 or 2024
    problem: PathBuf,
    /// How many steps to make
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    steps: u32,
    /// The wall time for planning each step
    #[arg(long, value_name = "MILLISECONDS", default_value = "20", value_parser = milliseconds)]
    step_time: Duration,
    /// Make this many moves of the local search in each step, in place of a time; the same seed then gives the same run
    #[arg(long, value_name = "N", conflicts_with_all = ["step_time", "threads"])]
    iterations: Option<u64>,
    /// How many threads plan
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=64))]
    threads: u8,
    /// Decides between equally good choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Take the first N robots [default: the problem's teamSize]
    #[arg(short = 'k', long, value_name = "N")]
    agents: Option<usize>,
    /// Save the run in the competition's format
    #[arg(short, long, value_name = "FILE.json")]
    output: Option<PathBuf>,
    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    strictness: Strictness,
}

fn milliseconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|it: f64| Duration::try_from_secs_f64(it / 1000.0).ok());
    time.filter(|time| !time.is_zero())
        .ok_or("expected a number of milliseconds above 0, such as 20")
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let mut reading = ReadOptions::default();
    reading.agents = args.agents;
    let problem = formats::read_lifelong_problem(&args.problem, &reading)?;
    args.strictness.heed(problem.instance().warnings())?;
    let file = args.output.as_deref().map(|path| {
        super::endings::check(path, &["json"], "the competition's output (.json)")?;
        OutputFile::new(path, Content::Plan, problem.files())
    });
    let (file, mut options) = (file.transpose()?, FleetOptions::default());
    (options.threads, options.seed) = (args.threads.into(), args.seed);
    if let room @ 1.. = super::capacity::default_limit(1) {
        options.table_memory = options.table_memory.min(room / 4 * 3);
    }
    let mut simulation = Simulation::new(&problem, &options).map_err(Failure::input)?;
    let (seconds, exit) = make_steps(args, &mut simulation);
    let run = simulation.run();
    let score = lifelong::validate(&problem, run).map_err(|fault| Failure {
        exit: Exit::CheckFailed,
        message: format!("internal fault: the run is invalid: {fault}"),
    })?;
    let saved = file
        .map_or(Ok(()), |file| file.write(|out| formats::write_lifelong_run(out, &problem, run)));
    let longest = seconds.iter().copied().fold(0.0, f64::max);
    let is_late =
        |&&taken: &&f64| args.iterations.is_none() && taken > args.step_time.as_secs_f64();
    let late = seconds.iter().filter(is_late).count();
    output::print(|out| {
        if args.json {
            let mut summary = json!(score);
            (summary["version"], summary["longest_step_seconds"]) = (json!(1), json!(longest));
            summary["late_steps"] = json!(late);
            return writeln!(out, "{summary}");
        }
        writeln!(out, "robots         {}\nsteps          {}", score.agents, score.steps)?;
        writeln!(out, "tasks          {}", throughput(&score))?;
        writeln!(out, "fewest tasks   {} by one robot", score.fewest_tasks)?;
        writeln!(out, "longest trip   {} steps", score.longest_trip)?;
        let late =
            if late > 0 { format!("; {late} took longer than --step-time") } else { String::new() };
        writeln!(out, "longest step   {:.1} ms{late}", longest * 1000.0)
    })?;
    saved.map(|()| exit)
}

/// Returns the seconds that each step took. Ctrl-C ends the run early, and it is still written.
fn make_steps(args: &Args, simulation: &mut Simulation<'_>) -> (Vec<f64>, Exit) {
    let effort = args.iterations.map_or(Effort::Time(args.step_time), Effort::Iterations);
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} steps, {eta} left, {msg}");
    let bar = ProgressBar::new(args.steps.into())
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let (interruption, mut seconds, mut logged) =
        (signals::interruption(), Vec::new(), Instant::now());
    while seconds.len() < args.steps as usize
        && !simulation.is_over()
        && !interruption.is_cancelled()
    {
        seconds.push(simulation.step(effort));
        let news = format!("{} tasks finished", simulation.run().tasks_finished());
        if bar.is_hidden() && logged.elapsed() >= LOG_INTERVAL {
            logged = Instant::now();
            output::note(format_args!("[{}/{}] {news}", seconds.len(), args.steps));
        }
        bar.set_message(news);
        bar.inc(1);
    }
    bar.finish_and_clear();
    (seconds, if interruption.is_cancelled() { Exit::LimitReached } else { Exit::Success })
}

pub fn throughput(score: &Score) -> String {
    let rate = score.tasks_finished as f64 / score.steps.max(1) as f64;
    format!("{} finished, {rate:.2} a step", score.tasks_finished)
}
