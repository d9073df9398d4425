//! Conflict-based search against exhaustive search, against SAT, and against its papers' claims.

use crate::support;

use mapf_sat::generate::Layout;
use mapf_sat::{Rules, Status};
use proptest::prelude::*;
use std::collections::BTreeMap;
use support::puzzles::{self, Puzzle};
use support::{option_mixes, preset_names, scale, seeded, solve};

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn every_option_mix_finds_the_optimum(puzzle in puzzles::cramped(4), spec in option_mixes("cbs")) {
        let (model, rules) = (puzzle.model(), Rules::default());
        let optimum = model.optimum(&rules);
        prop_assume!(optimum.is_some_and(|cost| cost <= model.unhindered(&rules) + 7));
        let outcome = solve(&puzzle.instance(), &spec);
        prop_assert_eq!((outcome.status, outcome.cost), (Status::Optimal, optimum.map(Into::into)));
    }

    #[test]
    fn every_preset_finds_the_optimum(puzzle in puzzles::cramped(3), spec in prop::sample::select(preset_names("cbs"))) {
        let (model, rules) = (puzzle.model(), Rules::default());
        let optimum = model.optimum(&rules);
        prop_assume!(optimum.is_some_and(|cost| cost <= model.unhindered(&rules) + 9));
        prop_assert_eq!(solve(&puzzle.instance(), spec).cost, optimum.map(Into::into));
    }
}

#[test]
fn search_agrees_with_sat_and_uses_every_kind_of_split() {
    let layouts = [
        (Layout::Empty, 8, 12),
        (Layout::Random(0.2), 12, 9),
        (Layout::Rooms(3), 15, 7),
        (Layout::Warehouse(4), 14, 9),
        (Layout::Maze(1), 11, 3),
    ];
    let specs = [
        "cbsh2-rtc",
        "cbsh-rtc",
        "cbsh2-rtc:rectangle=rm,heuristic=dg",
        "cbsh-ms-l:bypass=on",
        "cbsh2-rtc:mutex=ms",
        "cbsh2-rtc:mutex=m,order=mutex-first",
        "cbsh2-rtc:rectangle=r,corridor=pc",
    ];
    let (mut splits, mut compared) = (BTreeMap::new(), 0);
    let cases = 350 * u64::from(scale());
    for seed in 0..cases {
        let (layout, side, agents) = layouts[seed as usize % layouts.len()];
        let (instance, spec) =
            (support::generated(layout, side, agents, seed), specs[seed as usize % specs.len()]);
        // A few of these are hard or have no plan; there the bounds must still agree with the plans.
        let [sat, search] =
            ["sat:lemmas=off", spec].map(|spec| support::solve_briefly(&instance, spec));
        for (plan, bound) in [(&sat, &search), (&search, &sat)] {
            assert!(
                plan.cost.is_none_or(|cost| cost >= bound.lower_bound && bound.reason.is_none()),
                "{spec}, seed {seed}"
            );
        }
        compared += u64::from(sat.status == Status::Optimal && search.status == Status::Optimal);
        for (name, count) in search.stats.iter().filter(|(name, _)| name.ends_with("_splits")) {
            *splits.entry(name.to_owned()).or_insert(0.0) += count;
        }
    }
    assert!(compared > cases * 3 / 4, "{compared}");
    assert!(splits.len() == 9 && splits.values().all(|&count| count > 0.0), "{splits:?}");
}

fn expanded(puzzle: &Puzzle, spec: &str) -> f64 {
    let outcome = solve(&puzzle.instance(), spec);
    assert_eq!(outcome.cost, puzzle.model().optimum(&Rules::default()).map(Into::into));
    outcome.stats.get("expanded").unwrap()
}

#[test]
fn a_rectangle_takes_one_split_with_reasoning_and_exponentially_many_without() {
    let plain = [4, 5, 6].map(|side| expanded(&puzzles::rectangle(side), "cbsh"));
    assert!(plain[1] > 3.0 * plain[0] && plain[2] > 3.0 * plain[1], "{plain:?}");
    for spec in ["cbsh-cr", "cbsh-r", "cbsh-rm", "cbsh-rtc", "cbsh-m", "cbsh-ms"] {
        assert_eq!(
            [5, 8, 15].map(|side| expanded(&puzzles::rectangle(side), spec)),
            [1.0; 3],
            "{spec}"
        );
    }
}

#[test]
fn the_weighted_heuristic_sees_a_dependency_that_its_pair_search_cannot() {
    assert!(expanded(&puzzles::rectangle(15), "cbsh2") < 100.0);
}

#[test]
fn a_corridor_takes_one_split_with_reasoning_and_exponentially_many_without() {
    let plain = [4, 6, 8].map(|length| expanded(&puzzles::corridor(length), "cbsh"));
    assert!(plain[1] > 3.0 * plain[0] && plain[2] > 3.0 * plain[1], "{plain:?}");
    for spec in ["cbsh:corridor=c", "cbsh-rtc", "cbsh-m", "cbsh-ms"] {
        assert_eq!(
            [12, 18, 40].map(|length| expanded(&puzzles::corridor(length), spec)),
            [1.0; 3],
            "{spec}"
        );
    }
}

#[test]
fn a_target_takes_one_split_with_reasoning_and_one_for_each_step_without() {
    for distance in [10, 20, 50] {
        let puzzle = puzzles::target(distance);
        assert!(expanded(&puzzle, "cbsh") >= f64::from(distance - 1));
        assert_eq!(
            ["cbsh:target=on", "cbsh-rtc", "cbsh-m"].map(|spec| expanded(&puzzle, spec)),
            [1.0; 3]
        );
    }
}
