//! The SAT solver against exhaustive search.

mod support;

use mapf_sat::generate::{self, Layout};
use mapf_sat::{Instance, Limits, Rules, Status};
use proptest::prelude::*;
use support::{option_mixes, preset_names, puzzles, seeded, solve};

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn every_option_mix_finds_the_optimum(puzzle in puzzles::cramped(4), spec in option_mixes("sat")) {
        let (model, rules) = (puzzle.model(), Rules::default());
        let optimum = model.optimum(&rules);
        prop_assume!(optimum.is_some_and(|cost| cost <= model.unhindered(&rules) + 14));
        let outcome = solve(&puzzle.instance(), &spec);
        prop_assert_eq!((outcome.status, outcome.cost), (Status::Optimal, optimum.map(Into::into)));
    }
}

#[test]
fn every_preset_solves_the_reported_puzzles() {
    for (name, puzzle, [cost, ..]) in puzzles::reported().into_iter().filter(|case| case.2[0] >= 0)
    {
        for spec in preset_names("sat").into_iter().chain(["sat:backend=varisat"]) {
            let outcome = solve(&puzzle.instance(), spec);
            assert_eq!(
                (outcome.status, outcome.cost),
                (Status::Optimal, Some(f64::from(cost).into())),
                "{name}, {spec}"
            );
        }
    }
}

fn crowded_rooms() -> Instance {
    let grid = generate::map(Layout::Rooms(4), 19, 19, 1).unwrap();
    let agents = generate::agents(&grid, 20, 1).unwrap();
    Instance::on_grid(grid, &agents).unwrap()
}

#[test]
fn the_same_seed_gives_the_same_plan() {
    let run = |spec: &str, seed| {
        let mut limits = Limits::default();
        limits.seed = seed;
        mapf_sat::solve(&crowded_rooms(), &spec.parse().unwrap(), &limits).unwrap()
    };
    for spec in ["sat", "sat:backend=varisat"] {
        let (first, again, other) = (run(spec, 7), run(spec, 7), run(spec, 8));
        assert!(first.stats.get("sat_calls").unwrap() > 5.0);
        assert_eq!(first.plan, again.plan);
        assert_ne!(first.plan, other.plan);
        assert_eq!(first.cost, other.cost);
    }
}

#[test]
fn mutex_clauses_are_written_as_asked() {
    let count = |spec| solve(&crowded_rooms(), spec).stats.get("mutex_clauses").unwrap();
    assert_eq!(count("sat:mutex=off"), 0.0);
    assert!(count("sat:mutex_after=0") > 0.0);
    assert!(count("sat:mutex=all") > count("sat:mutex_after=0"));
}
