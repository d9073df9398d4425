use super::options::{Encoding, MutexClauses};
use super::*;
use crate::testing::{drawn, random_instance};
use mapf_sat_encodings::{Cnf, Lit};

/// The literals that unit propagation derives from `given`, or `None` if it meets a contradiction.
fn propagate(cnf: &Cnf, given: Lit) -> Option<Vec<Lit>> {
    let mut known = vec![given];
    loop {
        let before = known.len();
        for clause in cnf.clauses() {
            let open: Vec<Lit> =
                clause.iter().copied().filter(|&lit| !known.contains(&!lit)).collect();
            match open[..] {
                [] => return None,
                [unit] if !known.contains(&unit) => known.push(unit),
                _ => {}
            }
        }
        if known.len() == before {
            return Some(known);
        }
    }
}

/// Property 8 of the mutex paper, on its Figure 4: two open squares joined at one cell. The agents
/// cannot both be on time, but each can go either way round each square.
#[test]
fn mutex_clauses_strengthen_unit_propagation() {
    let world = World::new(&drawn("..@/.../@..", &[[0, 0, 2, 2], [2, 2, 0, 0]]));
    let watch = Watch::default();
    for encoding in [Encoding::Support, Encoding::Paper] {
        for mutex in [MutexClauses::Off, MutexClauses::Frontier, MutexClauses::All] {
            let options = SatOptions { encoding, mutex, ..SatOptions::default() };
            let mut formula = Formula::new(Cnf::default(), &world, options, &watch);
            let [a, b] = [0, 1].map(AgentId::new);
            let on_time = [a, b].map(|agent| formula.arrived(agent, 0).unwrap());
            formula.link(a, b);
            formula.flush().unwrap();
            if mutex == MutexClauses::Frontier {
                formula.write_mutexes().unwrap();
            }
            let derived = propagate(&formula.sink.inner, on_time[0]).unwrap();
            assert_eq!(derived.contains(&!on_time[1]), mutex != MutexClauses::Off, "{options:?}");
        }
    }
}

#[test]
fn growing_step_by_step_writes_as_many_clauses_as_growing_at_once() {
    let mut rng = fastrand::Rng::with_seed(1);
    let watch = Watch::default();
    for _ in 0..300 {
        let rules = crate::Rules { robust: rng.u16(..3), ..Default::default() };
        let world = World::new(&random_instance(&mut rng, 6, 2).with_rules(rules));
        let options = SatOptions { mutex: MutexClauses::All, ..SatOptions::default() };
        let steps: Vec<[u32; 2]> = (0..5).map(|_| [rng.u32(..5), rng.u32(..5)]).collect();
        let conflict_clauses = |flush_each_step: bool| {
            let mut formula = Formula::new(Cnf::default(), &world, options, &watch);
            formula.link(AgentId::new(0), AgentId::new(1));
            for delays in &steps {
                (0..2).for_each(|agent| _ = formula.arrived(AgentId::new(agent), delays[agent]));
                if flush_each_step {
                    formula.flush().unwrap();
                }
            }
            formula.flush().unwrap();
            formula.sink.clauses
        };
        assert_eq!(conflict_clauses(true), conflict_clauses(false));
    }
}
