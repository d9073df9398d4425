//! The searches over joint states, against exhaustive search and against SAT.

use crate::support;

use mapf_sat::generate::Layout;
use mapf_sat::{AtGoal, Instance, Objective, Rules, Status};
use proptest::prelude::*;
use support::exhaustive::Model;
use support::puzzles::{self, Puzzle};
use support::{networks, option_mixes, rule_mixes, scale, seeded, solve, solve_briefly};

fn solver_mixes() -> impl Strategy<Value = String> {
    prop_oneof![option_mixes("epea"), option_mixes("icts")]
}

fn agrees(
    model: &Model,
    instance: Instance,
    rules: Rules,
    spec: &str,
) -> Result<(), TestCaseError> {
    let optimum = model.optimum(&rules);
    // ICTS searches every way to share out the delay, which takes minutes once that is long.
    let is_far = optimum.is_some_and(|cost| cost > model.unhindered(&rules) + 24);
    prop_assume!(!is_far || !spec.starts_with("icts"));
    let outcome = solve(&instance.with_rules(rules), spec);
    let status = if optimum.is_some() { Status::Optimal } else { Status::Unsolvable };
    prop_assert_eq!((outcome.status, outcome.cost), (status, optimum.map(Into::into)));
    if let Some(reason) = outcome.reason {
        let agents = reason.agents().iter().map(|&agent| model.agents[agent]).collect();
        prop_assert_eq!(Model { agents, ..model.clone() }.optimum(&rules), None);
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn four_agents_get_the_optimum(puzzle in puzzles::cramped(4), spec in solver_mixes()) {
        agrees(&puzzle.model(), puzzle.instance(), Rules::default(), &spec)?;
    }

    #[test]
    fn on_grids_every_mix_of_rules_and_options_is_right(puzzle in puzzles::cramped(3), rules in rule_mixes(3), spec in solver_mixes()) {
        agrees(&puzzle.model(), puzzle.instance(), rules, &spec)?;
    }

    #[test]
    fn on_graphs_too(model in networks::graphs(), rules in rule_mixes(3), spec in solver_mixes()) {
        agrees(&model, networks::graph_instance(&model), rules, &spec)?;
    }

    #[test]
    fn on_railways_too((model, json) in networks::railways(), mut rules in rule_mixes(3), spec in solver_mixes()) {
        rules.at_goal = AtGoal::Vanish;
        agrees(&model, support::read(&json), rules, &spec)?;
    }
}

#[test]
fn groups_that_give_way_and_merge_agree_with_sat() {
    let (cases, mut compared, mut merged) = (240 * u64::from(scale()), 0, 0);
    for seed in 0..cases {
        let mut rules = Rules::default();
        match seed % 4 {
            0 => rules.objective = Objective::Makespan,
            1 => rules.at_goal = AtGoal::Vanish,
            2 => rules.robust = 1,
            _ => {}
        }
        let layout = [Layout::Empty, Layout::Random(0.15), Layout::Rooms(4)][seed as usize % 3];
        let instance = support::generated(layout, 10, 7, seed).with_rules(rules);
        let spec = ["epea", "icts"][seed as usize / 12 % 2];
        let [sat, joint] = ["sat:lemmas=off", spec].map(|spec| solve_briefly(&instance, spec));
        for (plan, bound) in [(&sat, &joint), (&joint, &sat)] {
            assert!(plan.cost.is_none_or(|cost| cost >= bound.lower_bound), "seed {seed}");
        }
        compared += u64::from(sat.status == Status::Optimal && joint.status == Status::Optimal);
        merged += u64::from((2.0..7.0).contains(&joint.stats.get("largest_group").unwrap()));
    }
    assert!(compared > cases * 3 / 4 && merged > cases / 3, "{compared}, {merged}");
}

#[test]
fn a_long_wait_costs_a_joint_search_little() {
    let map = format!("{}/@.{}", ".".repeat(40), "@".repeat(38));
    let puzzle = Puzzle::new(&map, &[[38, 0, 39, 0], [39, 0, 38, 0]]);
    let outcome = solve(&puzzle.instance(), "epea");
    assert_eq!(outcome.cost, puzzle.model().optimum(&Rules::default()).map(Into::into));
    // Each arrangement once, and once more with an agent parked.
    assert!(outcome.stats.get("expanded").unwrap() <= 41.0 * 42.0);
}

#[test]
fn pairwise_pruning_spares_searches_of_the_whole_group() {
    let puzzle = Puzzle::new("...../@@.@@/@@.@@", &[[0, 0, 4, 0], [1, 0, 3, 0], [4, 0, 0, 0]]);
    let [pruning, plain] = ["on", "off"].map(|pairwise| {
        let outcome =
            solve(&puzzle.instance(), &format!("icts:independence=off,pairwise={pairwise}"));
        assert_eq!(outcome.cost, Some(17.into()));
        outcome.stats.get("expanded").unwrap()
    });
    assert!(4.0 * pruning < plain, "{pruning}, {plain}");
}
