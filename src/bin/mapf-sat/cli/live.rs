//! One run as a user follows it: reading, solving and writing under one deadline, with a live line on a
//! terminal or a log on request.

use super::{Failure, output, signals, watch};
use super::{args::InstanceArgs, limits::LimitArgs};
use indicatif::ProgressBar;
use mapf_sat::{
    Cost, Improvement, Instance, Limits, Outcome, Plan, Progress, Rules, SolverSpec, Stats,
    StoppedBy,
};
use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// A search may use up the time and the memory, so its result has this much more to be written in.
const WRITING_TIME: Duration = Duration::from_secs(2);
const WRITING_BYTES: u64 = 64 << 20;
/// While a certificate is written, the log gets a line for each so many.
const MEGABYTES_PER_LINE: u64 = 50;

#[derive(clap::Args)]
pub struct RunArgs {
    /// Log each new bound and plan to standard error
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    limits: LimitArgs,
    /// Stop after this many rounds of improving the plan; the same seed then gives the same plan
    #[arg(long, value_name = "N")]
    iterations: Option<u64>,
}

pub struct Run {
    limits: Limits,
    started: Instant,
    verbose: bool,
}

impl RunArgs {
    pub fn start(&self) -> Run {
        let mut limits = self.limits.limits(1);
        limits.iterations = self.iterations;
        Run { verbose: self.verbose, ..Run::within(limits) }
    }
}

impl Run {
    pub fn within(limits: Limits) -> Self {
        Self { started: Instant::now(), limits, verbose: false }
    }

    /// The instance, or the limit that came first.
    pub fn read(&self, args: &InstanceArgs) -> Result<Result<Instance, StoppedBy>, Failure> {
        let args = args.clone();
        self.wait_for(move || args.read(), || {})
    }

    /// What `work` gives, or the limit that came first; `work` then goes on until the program ends.
    pub fn wait_for<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
        mut meanwhile: impl FnMut(),
    ) -> Result<Result<T, StoppedBy>, Failure> {
        watch::until(work, || {
            meanwhile();
            if self.limits.cancel.is_cancelled() {
                Some(StoppedBy::Cancel)
            } else if self.limits.time.is_some_and(|time| self.elapsed() > time) {
                Some(StoppedBy::Time)
            } else {
                self.limits
                    .memory
                    .filter(|&most| watch::resident() > most)
                    .map(|_| StoppedBy::Memory)
            }
        })
    }

    /// The same where a limit leaves the command nothing to say but that it came before `goal`.
    pub fn finish<T: Send + 'static>(
        &self,
        goal: impl Display,
        work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        self.wait_for(work, || {})?.map_err(|limit| watch::give_up(limit, goal))
    }

    /// For commands that have nothing to say without an instance.
    pub fn need(&self, args: &InstanceArgs) -> Result<Instance, Failure> {
        self.read(args)?.map_err(|limit| watch::give_up(limit, "the instance was read"))
    }

    /// Has `work` write a result to what is called `name`. A limit or a signal that has ended the
    /// search does not keep its result from being written, and neither does a slow reader of a pipe.
    pub fn write(
        &self,
        name: impl Display,
        work: impl FnOnce() -> Result<(), Failure> + Send + 'static,
    ) -> Result<(), Failure> {
        let (began, earlier_signals) = (self.elapsed(), signals::count());
        let most_time = self.limits.time.map(|time| time.max(began + WRITING_TIME));
        let most_bytes = self.limits.memory.map(|most| most.max(watch::resident() + WRITING_BYTES));
        let (mut polled, mut waited) = (began, Duration::ZERO);
        let written = watch::until(work, || {
            let now = self.elapsed();
            if output::is_waiting_for_reader() {
                waited += now - polled;
            }
            polled = now;
            // One signal often comes twice, to the process and to its group.
            if signals::count() > earlier_signals && now > began + WRITING_TIME {
                Some(StoppedBy::Cancel)
            } else if most_time.is_some_and(|most| now - waited > most) {
                Some(StoppedBy::Time)
            } else {
                most_bytes.filter(|&most| watch::resident() > most).map(|_| StoppedBy::Memory)
            }
        });
        written?.map_err(|limit| watch::give_up(limit, format_args!("{name} was written")))
    }

    pub fn start_from(&mut self, plan: Plan) {
        self.limits.initial_plan = Some(plan);
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// The limits for a call of the library that begins now.
    pub fn limits_left(&self) -> Limits {
        let mut limits = self.limits.clone();
        limits.process_memory = limits.memory.take();
        limits.time = limits.time.map(|time| time.saturating_sub(self.elapsed()));
        limits
    }

    /// The same run with this share of its time limit.
    pub fn share(&self, share: f64) -> Self {
        let mut limits = self.limits.clone();
        limits.time = limits.time.map(|time| time.mul_f64(share));
        Self { limits, ..*self }
    }

    pub fn solve(
        &self,
        instance: &Instance,
        solver: Option<&SolverSpec>,
    ) -> Result<Outcome, Failure> {
        solver.inspect(|solver| note_overrides(solver, instance.rules(), false));
        Ok(self
            .follow(instance, solver, |solver, limits| mapf_sat::solve(instance, solver, limits))?)
    }

    /// Shows the progress of `work`, which solves within the limits that it is given.
    pub fn follow<E>(
        &self,
        instance: &Instance,
        solver: Option<&SolverSpec>,
        work: impl FnOnce(&SolverSpec, &Limits) -> Result<Outcome, E>,
    ) -> Result<Outcome, E> {
        let solver = solver.cloned().unwrap_or_else(|| SolverSpec::for_rules(instance.rules()));
        let mut limits = self.limits_left();
        let (began, logged) = (self.elapsed(), Arc::new(AtomicUsize::new(0)));
        // It draws nothing unless standard error is a terminal.
        let line = ProgressBar::new_spinner();
        if self.verbose {
            output::note(format_args!(
                "{solver}: {} agents on {} vertices, read in {:.3} s",
                instance.agents().len(),
                instance.graph().vertex_count(),
                self.elapsed().as_secs_f64()
            ));
            let (logged, megabytes) = (Arc::clone(&logged), AtomicU64::new(u64::MAX));
            limits.on_progress(move |progress| {
                log(&progress.improvements, began, &progress.stats);
                logged.fetch_add(progress.improvements.len(), Relaxed);
                let steps = written(progress).map(|size| size / MEGABYTES_PER_LINE);
                if steps.is_some_and(|steps| megabytes.swap(steps, Relaxed) != steps) {
                    output::note(describe(progress));
                }
            });
        } else {
            let line = line.clone();
            limits.on_progress(move |progress| line.set_message(describe(progress)));
        }
        let outcome = work(&solver, &limits);
        line.finish_and_clear();
        let mut outcome = outcome?;
        outcome.elapsed = self.elapsed();
        outcome.trace.iter_mut().for_each(|improvement| improvement.elapsed += began);
        if self.verbose {
            let rest = outcome.trace.get(logged.load(Relaxed)..).unwrap_or_default();
            log(rest, Duration::ZERO, &outcome.stats);
            outcome
                .stats
                .iter()
                .for_each(|(name, value)| output::note(format_args!("{name} {value}")));
        }
        Ok(outcome)
    }
}

/// The megabytes of a certificate that is being written.
fn written(progress: &Progress) -> Option<u64> {
    progress.stats.get("certificate_bytes").map(|bytes| (bytes / 1e6) as u64)
}

/// `began` is when the search began. Only the last line has `stats`, since the others are from earlier times.
fn log(improvements: &[Improvement], began: Duration, stats: &Stats) {
    let lines = improvements.iter().map(|it| {
        format!(
            "{:.3} s  {}",
            (began + it.elapsed).as_secs_f64(),
            standing(it.lower_bound, it.cost)
        )
    });
    if !improvements.is_empty() {
        output::note(
            format!("{}  {}", lines.collect::<Vec<_>>().join("\n"), effort(stats)).trim_end(),
        );
    }
}

fn standing(bound: Cost, cost: Option<Cost>) -> String {
    format!("bound {bound}  best {}", cost.map_or("none".into(), |cost| cost.to_string()))
}

fn describe(progress: &Progress) -> String {
    let work = written(progress).map_or_else(
        || effort(&progress.stats),
        |size| format!("writing the certificate: {size} MB"),
    );
    let standing = standing(progress.lower_bound, progress.cost);
    format!("{:.1} s  {standing}  {work}", progress.elapsed.as_secs_f64())
}

pub fn note_overrides(solver: &SolverSpec, rules: &Rules, is_certified: bool) {
    for sentence in solver.overrides(rules, is_certified) {
        output::note(format_args!("note: in {solver}, {sentence}"));
    }
}

/// The main statistics.
pub fn effort(stats: &Stats) -> String {
    let names = [
        ("variables", "variables"),
        ("clauses", "clauses"),
        ("sat_calls", "SAT calls"),
        ("expanded", "nodes expanded"),
    ];
    let counts = names.iter().filter_map(|(key, name)| Some(format!("{} {name}", stats.get(key)?)));
    counts.collect::<Vec<_>>().join(", ")
}

pub fn limit_name(limit: StoppedBy) -> &'static str {
    match limit {
        StoppedBy::Time => "the time limit",
        StoppedBy::Memory => "the memory limit",
        StoppedBy::Iterations => "the limit on iterations",
        StoppedBy::Cancel => "an interruption",
        _ => "the gap asked for",
    }
}
