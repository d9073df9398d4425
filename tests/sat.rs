//! The SAT solver against exhaustive search.

use crate::support;

use mapf_sat::generate::Layout;
use mapf_sat::{Instance, Limits, Rules, Status};
use proptest::prelude::*;
use support::{crowded_rooms, option_mixes, preset_names, puzzles, seeded, solve};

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

    #[test]
    fn the_baselines_find_the_optimum_under_every_rule(
        ((model, json), mut rules) in support::fleets::with_rules(2),
        spec in "smt-cbs|mdd-sat:encoding=shift|smt-cbs:encoding=support",
    ) {
        let instance = support::read(&json);
        (rules.turns, rules.any_goal) = (instance.rules().turns, instance.rules().any_goal);
        let optimum = model.search(&rules, 10_000).flatten();
        prop_assume!(optimum.is_some_and(|cost| cost <= model.unhindered(&rules) + 8));
        let outcome = solve(&instance.with_rules(rules), &spec);
        prop_assert_eq!((outcome.status, outcome.cost), (Status::Optimal, optimum.map(Into::into)));
    }

    #[test]
    fn restarting_again_and_again_finds_the_optimum(puzzle in puzzles::cramped(4), lemmas in "on|off") {
        let (model, rules) = (puzzle.model(), Rules::default());
        let optimum = model.optimum(&rules);
        prop_assume!(optimum.is_some_and(|cost| cost <= model.unhindered(&rules) + 14));
        let spec = format!("sat:restarts=99,restart_after=1,lemmas={lemmas}");
        let outcome = solve(&puzzle.instance(), &spec);
        prop_assert_eq!((outcome.status, outcome.cost), (Status::Optimal, optimum.map(Into::into)));
    }

    #[test]
    fn a_portfolio_finds_the_optimum(puzzle in puzzles::cramped(4), threads in 2..6usize) {
        let (model, rules) = (puzzle.model(), Rules::default());
        let optimum = model.optimum(&rules);
        prop_assume!(optimum.is_some_and(|cost| cost <= model.unhindered(&rules) + 14));
        let mut limits = Limits::default();
        limits.threads = threads;
        let outcome = mapf_sat::solve(&puzzle.instance(), &Default::default(), &limits).unwrap();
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

#[test]
fn the_same_seed_gives_the_same_plan() {
    let run = |spec: &str, seed| {
        let mut limits = Limits::default();
        limits.seed = seed;
        mapf_sat::solve(&crowded_rooms(20, 1), &spec.parse().unwrap(), &limits).unwrap()
    };
    for spec in ["sat:anytime=off", "sat:anytime=off,backend=varisat"] {
        let (first, again, other) = (run(spec, 7), run(spec, 7), run(spec, 8));
        assert!(first.stats.get("sat_calls").unwrap() > 5.0);
        assert_eq!(first.plan, again.plan);
        assert_ne!(first.plan, other.plan);
        assert_eq!(first.cost, other.cost);
    }
}

#[test]
fn mutex_clauses_are_written_as_asked() {
    let count = |spec| solve(&crowded_rooms(20, 1), spec).stats.get("mutex_clauses").unwrap();
    assert_eq!(count("sat:mutex=off"), 0.0);
    assert!(count("sat:mutex_after=0") > 0.0);
    assert!(count("sat:mutex=all") > count("sat:mutex_after=0"));
}

/// One lemma does what would take a core and a layer for each step of the corridor.
#[test]
fn a_long_wait_is_proven_without_its_layers() {
    let instance = puzzles::corridor(20).instance();
    let [with, without] = ["sat", "sat:lemmas=off"].map(|spec| solve(&instance, spec));
    assert_eq!((with.status, with.cost), (Status::Optimal, without.cost));
    assert_eq!(with.stats.get("lemmas"), Some(1.0));
    assert!(with.stats.get("variables").unwrap() * 5.0 < without.stats.get("variables").unwrap());
}

/// Mazes are where lemmas over more than two agents come up.
#[test]
fn lemmas_change_no_cost_on_mazes_and_rooms() {
    let (cases, mut proven, mut lemmas) = (60 * u64::from(support::scale()), 0, 0.0);
    for seed in 0..cases {
        let (layout, agents) =
            [(Layout::Maze(1), 3), (Layout::Maze(2), 8), (Layout::Rooms(3), 10)][seed as usize % 3];
        let instance = support::generated(layout, 13, agents, seed);
        let [with, without] =
            ["sat", "sat:lemmas=off"].map(|spec| support::solve_briefly(&instance, spec));
        assert!(with.cost.is_none_or(|cost| cost >= without.lower_bound), "seed {seed}");
        assert!(without.cost.is_none_or(|cost| cost >= with.lower_bound), "seed {seed}");
        proven += u64::from(with.cost.is_some() && without.cost.is_some());
        lemmas += with.stats.get("lemmas").unwrap_or(0.0);
    }
    assert!(proven > cases / 2 && lemmas > cases as f64, "{proven} {lemmas}");
}

/// With many agents, the matching has choices to make.
#[test]
fn restarts_and_landmarks_change_no_cost_in_crowded_rooms() {
    for seed in 0..30 * u64::from(support::scale()) {
        let [with, without] = ["sat:restarts=6,restart_after=1", "sat:restarts=0,landmarks=off"]
            .map(|spec| solve(&crowded_rooms(14, seed), &format!("{spec},anytime=off")));
        assert_eq!((with.status, with.cost), (Status::Optimal, without.cost), "seed {seed}");
        let is_easy = without.stats.get("sat_calls").unwrap() < 10.0;
        assert!(is_easy || with.stats.get("restarts").is_some(), "seed {seed}");
        assert_eq!(without.stats.get("restarts"), None);
    }
}

#[test]
fn weakened_cores_change_no_cost_in_crowded_rooms() {
    let (cases, mut weakened) = (30 * u64::from(support::scale()), 0.0);
    for seed in 0..cases {
        let [with, without] = ["on", "off"].map(|weaken| {
            let spec = format!("sat:restarts=6,restart_after=1,weaken={weaken},anytime=off");
            solve(&crowded_rooms(14, seed), &spec)
        });
        assert_eq!((with.status, with.cost), (Status::Optimal, without.cost), "seed {seed}");
        assert_eq!(without.stats.get("weakened_cores"), None);
        weakened += with.stats.get("weakened_cores").unwrap_or(0.0);
    }
    assert!(weakened > cases as f64 / 2.0, "{weakened}");
}

#[test]
fn a_retired_key_is_accepted_and_changes_nothing() {
    let [with, without] =
        ["sat:layers_after=0", "sat"].map(|spec| solve(&crowded_rooms(14, 1), spec));
    assert_eq!(
        (with.plan, with.stats.get("clauses")),
        (without.plan, without.stats.get("clauses"))
    );
}

/// Taken at its word, varisat proves a bound of 10 here.
#[test]
fn an_incomplete_core_from_varisat_is_not_believed() {
    let edges = [(0, 1), (0, 4), (0, 2), (1, 2), (2, 3), (2, 4), (3, 4)];
    let edges: Vec<_> = edges.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]).collect();
    let mut rules = Rules::default();
    rules.robust = 1;
    let instance =
        Instance::on_graph(5, &edges, &[(2, 4), (3, 1), (0, 3)]).unwrap().with_rules(rules);
    assert_eq!(solve(&instance, "sat:backend=varisat,lemmas=off,mutex=off").cost, Some(9.into()));
}

#[test]
fn smt_cbs_makes_more_calls_on_a_smaller_formula_than_mdd_sat() {
    let [lazy, eager] = ["smt-cbs", "mdd-sat"].map(|spec| solve(&crowded_rooms(8, 1), spec));
    assert_eq!((lazy.status, lazy.cost), (Status::Optimal, eager.cost));
    assert!(lazy.stats.get("sat_calls") > eager.stats.get("sat_calls"));
    assert!(lazy.stats.get("clauses") < eager.stats.get("clauses"));
}
