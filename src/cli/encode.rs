//! `mapf-sat encode`.

use super::{Exit, Failure, args::InstanceArgs, output};
use crate::experiment::summary;
use mapf_sat::{CostFormula, FormulaKind, Instance, SolverSpec};
use std::path::PathBuf;

/// What names a formula, in `encode` and `decode` alike.
#[derive(clap::Args)]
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
        Ok(CostFormula::new(instance, &self.solver, self.cost, kind)?)
    }
}

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    formula: FormulaArgs,
    /// The DIMACS file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// End the file with a comment for each variable that says what it means
    #[arg(long)]
    explain: bool,
    /// Print the sizes as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    instance: InstanceArgs,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let file = args.instance.output(&args.output)?;
    let formula = args.formula.build(&args.instance.read()?)?;
    file.write(|out| formula.write(out, args.explain))?;
    let sizes = formula.sizes();
    let (variables, clauses) =
        sizes.iter().fold((0, 0), |sum, size| (sum.0 + size.variables, sum.1 + size.clauses));
    let mut table = vec![["family", "variables", "clauses"].map(String::from).to_vec()];
    let lines = sizes
        .iter()
        .map(|size| (size.family, size.variables, size.clauses))
        .chain([("all", variables, clauses)]);
    table.extend(lines.map(|(family, variables, clauses)| {
        vec![family.into(), variables.to_string(), clauses.to_string()]
    }));
    let json = serde_json::json!({"version": 1, "variables": variables, "clauses": clauses, "families": sizes});
    let report = |out: &mut dyn std::io::Write| {
        if args.json { writeln!(out, "{json}") } else { summary::write_aligned(out, &table) }
    };
    // A pipe may be standard output itself, and must hold nothing but the formula.
    if file.is_special {
        _ = report(&mut std::io::stderr())
    } else {
        output::print(report)?
    }
    Ok(Exit::Success)
}
