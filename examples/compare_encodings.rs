//! Solves one generated warehouse under several encodings and prints what each took.
//!
//!     cargo run --release --example compare_encodings

use mapf_sat::generate::{self, Layout};
use mapf_sat::{Instance, Limits, SolverSpec};
use std::{error::Error, time::Duration};

fn main() -> Result<(), Box<dyn Error>> {
    let grid = generate::map(Layout::Warehouse(6), 30, 16, 1)?;
    let agents = generate::agents(&grid, 16, 1).ok_or("the agents do not fit")?;
    let instance = Instance::on_grid(grid, &agents)?;
    let mut limits = Limits::default();
    limits.time = Some(Duration::from_secs(10));

    for spec in ["sat", "sat:lemmas=off", "sat:strategy=linear", "mdd-sat", "mdd-sat-mutex"] {
        let solver: SolverSpec = spec.parse()?;
        let outcome = mapf_sat::solve(&instance, &solver, &limits)?;
        let clauses = outcome.stats.get("clauses").unwrap_or(0.0);
        let (status, bound, time) = (outcome.status, outcome.lower_bound, outcome.elapsed);
        println!("{solver:20} {status}, bound {bound}, {clauses} clauses, {time:.1?}");
    }
    Ok(())
}
