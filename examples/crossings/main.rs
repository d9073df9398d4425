//! MDD-SAT with an encoding from outside the library, as a program that `bench --external` can run.
//!
//!     crossings SCENARIO AGENTS SECONDS SEED RESULT.json

mod crossings;

use mapf_sat::formats::{self, PlanFormat, ReadOptions};
use mapf_sat::{Limits, SolverSpec};
use std::{env, error::Error, fs::File, io::BufWriter, time::Duration};

fn main() -> Result<(), Box<dyn Error>> {
    let [_, scenario, agents, seconds, seed, result] = &env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: crossings SCENARIO AGENTS SECONDS SEED RESULT.json".into());
    };
    let (mut options, mut limits) = (ReadOptions::default(), Limits::default());
    (options.agents, limits.seed) = (Some(agents.parse()?), seed.parse()?);
    limits.time = Some(Duration::try_from_secs_f64(seconds.parse()?)?).filter(|it| !it.is_zero());
    let instance = formats::read_instance(scenario, &options)?;
    let solver: SolverSpec = "mdd-sat:landmarks=off,anytime=off".parse()?;
    let solver = solver.with_encoding::<crossings::Crossings>("crossings")?;
    let outcome = mapf_sat::solve(&instance, &solver, &limits)?;
    let out = BufWriter::new(File::create(result)?);
    Ok(formats::write_plan(out, PlanFormat::Json, &instance, &outcome)?)
}
