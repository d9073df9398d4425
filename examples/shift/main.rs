//! Solves generated rooms with an encoding from outside the library and with its own two, under both
//! strategies, and prints what each took.
//!
//!     cargo run --release --example shift

mod shift;

use mapf_sat::generate::{self, Layout};
use mapf_sat::{Instance, Limits, SolverSpec, Status};
use std::{error::Error, time::Duration};

const SEEDS: u64 = 10;

fn main() -> Result<(), Box<dyn Error>> {
    let mut limits = Limits::default();
    limits.time = Some(Duration::from_secs(10));
    println!("strategy encoding proven  cost variables  clauses seconds");
    for strategy in ["cores", "linear"] {
        // Lemmas, group bounds and mutexes would do much of the encodings' work.
        let plain = format!(
            "sat:strategy={strategy},lemmas=off,group_bounds=off,mutex=off,landmarks=off,anytime=off"
        );
        for encoding in ["support", "paper", "shift"] {
            let solver: SolverSpec = match encoding {
                "shift" => plain.parse::<SolverSpec>()?.with_encoding::<shift::Shift>(encoding)?,
                _ => format!("{plain},encoding={encoding}").parse()?,
            };
            let (mut proven, mut cost, mut variables, mut clauses, mut seconds) =
                (0, 0., 0., 0., 0.);
            for seed in 0..SEEDS {
                let grid = generate::map(Layout::Rooms(4), 19, 19, seed)?;
                let agents = generate::agents(&grid, 12, seed).ok_or("the agents do not fit")?;
                let outcome =
                    mapf_sat::solve(&Instance::on_grid(grid, &agents)?, &solver, &limits)?;
                proven += u64::from(outcome.status == Status::Optimal);
                cost += outcome.lower_bound.value();
                variables += outcome.stats.get("variables").unwrap_or(0.0);
                clauses += outcome.stats.get("clauses").unwrap_or(0.0);
                seconds += outcome.elapsed.as_secs_f64();
            }
            println!(
                "{strategy:8} {encoding:8} {proven:6} {cost:5} {variables:9} {clauses:8} {seconds:7.2}"
            );
        }
    }
    Ok(())
}
