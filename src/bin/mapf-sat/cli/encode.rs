//! `mapf-sat encode`.

use super::{
    Exit, Failure, args::InstanceArgs, limits::OutputLimitArgs, live::Run, output, signals,
    stored::Content, watch,
};
use crate::experiment::report::text;
use indicatif::{DecimalBytes, ProgressBar};
use mapf_sat::{CostFormula, FormulaKind, Instance, MAX_CELLS, SolverSpec, encoding::Mdds};
use std::io::{self, BufWriter, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::{path::PathBuf, time::Duration};

/// A file of this size gets a warning.
const LARGE_BYTES: u64 = 100_000_000;
/// About the length of a comment of `--explain`.
const COMMENT_BYTES: u64 = 40;
/// How often progress is logged where there is no terminal for a live line.
const LOG_INTERVAL: Duration = Duration::from_secs(5);

/// What names a formula, in `encode` and `decode` alike.
#[derive(clap::Args, Clone)]
pub struct FormulaArgs {
    /// The most that a plan may cost
    #[arg(long, value_name = "C")]
    cost: u64,
    /// A SAT solver spec, whose keys encoding, mutex, counter and amo shape the formula
    #[arg(long, value_name = "SPEC", default_value = "sat")]
    pub solver: SolverSpec,
    /// The MaxSAT form, whose best model is the cheapest such plan
    #[arg(long)]
    wcnf: bool,
}

impl FormulaArgs {
    pub fn build(&self, instance: &Instance) -> Result<CostFormula, Failure> {
        let kind = if self.wcnf { FormulaKind::Wcnf } else { FormulaKind::Cnf };
        let formula = CostFormula::new(instance, &self.solver, self.cost, kind)?;
        let (cost, least) = (self.cost, formula.least_cost());
        if cost < least {
            let cause = match has_no_way(instance, least) {
                true => "an agent has no way to its goal".into(),
                false => format!(
                    "--cost {cost} is below {least}, the cost if agents could pass through each other"
                ),
            };
            output::note(format_args!("warning: {cause}, so the formula has no model"));
        }
        Ok(formula)
    }
}

/// Whether `least_cost` stands for an agent that cannot arrive at all.
fn has_no_way(instance: &Instance, least_cost: u64) -> bool {
    // The distances are needed again only if the cost is more than any one path has.
    least_cost > MAX_CELLS as u64
        && Mdds::new(instance).is_ok_and(|mdds| {
            (0..instance.agents().len()).any(|agent| mdds.distance(agent) == Ok(None))
        })
}

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    formula: FormulaArgs,
    /// The DIMACS file to write; the ending .wcnf implies --wcnf
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// End the file with a comment for each variable that says what it means
    #[arg(long)]
    explain: bool,
    /// Print the sizes as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: OutputLimitArgs,
    #[command(flatten)]
    instance: InstanceArgs,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let mut limits = args.limits.limits();
    limits.cancel = signals::interruption();
    let run = Run::within(limits);
    let mut wanted = args.formula.clone();
    wanted.wcnf |= args.output.extension().is_some_and(|it| it.eq_ignore_ascii_case("wcnf"));
    let (ending, content) =
        if wanted.wcnf { ("wcnf", "WCNF under --wcnf") } else { ("cnf", "DIMACS text") };
    super::endings::check(&args.output, &[ending], content)?;
    let file = args.instance.output(&args.output, Content::Other, None)?;
    let instance = run.need(&args.instance)?;
    let formula = follow(&run, move || wanted.build(&instance), || "counting the clauses".into())?;
    let (sizes, is_special, explain) = (formula.sizes().to_vec(), file.is_special, args.explain);
    let (variables, clauses) =
        sizes.iter().fold((0, 0), |sum, size| (sum.0 + size.variables, sum.1 + size.clauses));
    let bytes =
        DecimalBytes(formula.clause_bytes() + u64::from(explain) * variables * COMMENT_BYTES);
    if bytes.0 >= LARGE_BYTES {
        output::note(format_args!(
            "warning: {} will take about {bytes} for {clauses} clauses; no plan costs less than {}, and a --cost nearer to that gives fewer",
            args.output.display(),
            formula.least_cost()
        ));
    }
    let written = Arc::new(AtomicU64::new(0));
    let count = Arc::clone(&written);
    let write =
        move || file.write(|out| formula.write(BufWriter::new(Counting { out, count }), explain));
    follow(&run, write, || format!("written {} of {bytes}", DecimalBytes(written.load(Relaxed))))?;
    let mut table = vec![["family", "variables", "clauses"].map(String::from).to_vec()];
    let lines = sizes
        .iter()
        .map(|size| (size.family, size.variables, size.clauses))
        .chain([("all", variables, clauses)]);
    table.extend(lines.map(|(family, variables, clauses)| {
        vec![family.into(), variables.to_string(), clauses.to_string()]
    }));
    let json = serde_json::json!({"version": 1, "variables": variables, "clauses": clauses, "families": sizes});
    let report = |out: &mut dyn Write| {
        if args.json { writeln!(out, "{json}") } else { text::write_aligned(out, &table) }
    };
    // A pipe may be standard output itself, and must hold nothing but the formula.
    if is_special {
        _ = report(&mut io::stderr())
    } else {
        output::print(report)?
    }
    Ok(Exit::Success)
}

/// Does `work` within the limits of `run`, and shows its `progress` meanwhile.
fn follow<T: Send + 'static>(
    run: &Run,
    work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
    progress: impl Fn() -> String,
) -> Result<T, Failure> {
    let (line, mut logged) = (ProgressBar::new_spinner(), run.elapsed());
    let ended = run.wait_for(work, || {
        let news = format!("{:.1} s  {}", run.elapsed().as_secs_f64(), progress());
        if !line.is_hidden() {
            line.set_message(news);
        } else if run.elapsed() >= logged + LOG_INTERVAL {
            logged = run.elapsed();
            output::note(news);
        }
    });
    line.finish_and_clear();
    ended?.map_err(|limit| watch::give_up(limit, "the formula was written"))
}

/// Lets another thread see how much has been written.
struct Counting<'a> {
    out: &'a mut dyn Write,
    count: Arc<AtomicU64>,
}

impl Write for Counting<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes).inspect(|&done| _ = self.count.fetch_add(done as u64, Relaxed))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
