use super::options::{EncodingKind, MutexClauses};
use super::*;
use crate::generate::{self, Layout};
use crate::problem::{AgentId, Board, Instance, Objective};
use crate::testing::{drawn, random_instance, scale};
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

#[test]
fn an_agent_that_need_not_move_gets_a_path_from_the_model() {
    let instance = crate::testing::drawn("...", &[[0, 0, 0, 0], [1, 0, 2, 0]]);
    let solver = "mdd-sat".parse().unwrap();
    let outcome = crate::solve(&instance, &solver, &crate::Limits::default()).unwrap();
    assert_eq!(outcome.cost, Some(1.into()));
}

/// Property 8 of the mutex paper, on its Figure 4: two open squares joined at one cell. The agents
/// cannot both be on time, but each can go either way round each square.
#[test]
fn mutex_clauses_strengthen_unit_propagation() {
    let world = World::new(&drawn("..@/.../@..", &[[0, 0, 2, 2], [2, 2, 0, 0]]));
    let watch = Watch::default();
    for encoding in [EncodingKind::Support, EncodingKind::Paper] {
        for mutex in [MutexClauses::Off, MutexClauses::Frontier, MutexClauses::All] {
            let options = SatOptions { encoding, mutex, ..SatOptions::default() };
            let mut formula = Formula::new(Cnf::default(), &world, options, &watch);
            let [a, b] = [0, 1].map(AgentId::new);
            let on_time = [a, b].map(|agent| formula.arrived(agent, 0).unwrap());
            formula.add_pair([a, b]);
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
            formula.add_pair([0, 1].map(AgentId::new));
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

#[test]
fn a_second_solver_takes_over_the_lemmas_of_the_first_and_finds_the_same_cost() {
    let mut own_lemmas = [0.0; 2];
    for seed in 0..40 * u64::from(scale()) {
        let grid = generate::map(Layout::Rooms(3), 13, 13, seed).unwrap();
        let agents = generate::agents(&grid, 7, seed).unwrap();
        let world = World::new(&Instance::on_grid(grid, &agents).unwrap());
        let exchange = Exchange::default();
        let [first, second] = [0, 1].map(|member| {
            let board = Board::new(Objective::SumOfCosts, 0.0);
            let watch = Watch::new(&board);
            solve(&world, SatOptions::default(), None, member as u64, &exchange, &watch).unwrap();
            let findings = board.findings().clone();
            own_lemmas[member] += findings.stats.get("lemmas").unwrap_or(0.0);
            assert_eq!(findings.cost(), Some(findings.lower_bound), "seed {seed}");
            crate::validate(&world.instance, &findings.best.unwrap().1).unwrap();
            findings.lower_bound
        });
        assert_eq!(first, second, "seed {seed}");
    }
    assert!(own_lemmas[1] * 2.0 < own_lemmas[0], "{own_lemmas:?}");
}

#[test]
fn encoded_pairs_reach_the_other_solvers_and_do_not_come_back() {
    let world = World::new(&drawn("..@/.../@..", &[[0, 0, 2, 2], [2, 2, 0, 0]]));
    let (exchange, watch) = (Exchange::default(), Watch::default());
    let [mut first, mut second] = [0, 1].map(|seed| {
        let backend = Backend::new(BackendKind::Sparse, &watch).unwrap();
        Solver::new(Formula::new(backend, &world, SatOptions::default(), &watch), seed, &exchange)
    });
    let pair = [0, 1].map(AgentId::new);
    first.encode_and_share(pair).unwrap();
    assert!(!second.formula.has_pair(pair));
    second.import_from_other_threads().unwrap();
    assert!(second.formula.has_pair(pair));
    assert!(first.member.pairs.news().is_empty());
}
