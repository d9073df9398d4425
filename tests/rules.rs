//! Robustness, makespan, vanishing agents, graphs and railways, against exhaustive search.

use crate::support;

use mapf_sat::generate::{self, Layout};
use mapf_sat::{AtGoal, Instance, Objective, Plan, Rules, Status, validate};
use proptest::prelude::*;
use support::exhaustive::Model;
use support::puzzles::{self, Puzzle};
use support::{networks, option_mixes, rule_mixes, seeded, solve, solve_briefly};

fn rules(objective: Objective, robust: u16, at_goal: AtGoal) -> Rules {
    let mut rules = Rules::default();
    (rules.objective, rules.robust, rules.at_goal) = (objective, robust, at_goal);
    rules
}

fn robust(steps: u16) -> Rules {
    rules(Objective::SumOfCosts, steps, AtGoal::Stay)
}

fn solver_mixes() -> impl Strategy<Value = String> {
    prop_oneof![2 => option_mixes("sat"), 2 => option_mixes("cbs"), 1 => Just("sat".to_owned())]
}

/// Leaves out cases whose optimum is so far from the shortest paths that plain CBS would not end.
fn agrees(
    model: &Model,
    instance: Instance,
    rules: Rules,
    spec: &str,
) -> Result<(), TestCaseError> {
    let optimum = model.optimum(&rules);
    let most_delay = if rules.objective == Objective::Makespan { 3 } else { 7 };
    prop_assume!(optimum.is_none_or(|cost| cost <= model.unhindered(&rules) + most_delay));
    let instance = instance.with_rules(rules);
    let outcome = solve(&instance, spec);
    let status = if optimum.is_some() { Status::Optimal } else { Status::Unsolvable };
    prop_assert_eq!((outcome.status, outcome.cost), (status, optimum.map(Into::into)));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(700))]

    #[test]
    fn on_grids_every_mix_of_rules_and_options_is_right(puzzle in puzzles::cramped(3), rules in rule_mixes(2), spec in solver_mixes()) {
        agrees(&puzzle.model(), puzzle.instance(), rules, &spec)?;
    }

    #[test]
    fn on_graphs_too(model in networks::graphs(), rules in rule_mixes(2), spec in solver_mixes()) {
        agrees(&model, networks::graph_instance(&model), rules, &spec)?;
    }

    #[test]
    fn on_railways_too((model, json) in networks::railways(), mut rules in rule_mixes(2), spec in solver_mixes()) {
        rules.at_goal = AtGoal::Vanish;
        agrees(&model, support::read(&json), rules, &spec)?;
    }
}

#[test]
fn the_reported_puzzles_have_their_costs_under_all_five_rules() {
    let columns = [
        robust(0),
        rules(Objective::Makespan, 0, AtGoal::Stay),
        robust(1),
        robust(2),
        rules(Objective::SumOfCosts, 0, AtGoal::Vanish),
    ];
    for (name, puzzle, costs) in puzzles::reported() {
        for (rules, cost) in columns.into_iter().zip(costs) {
            let expected = u64::try_from(cost).ok();
            assert_eq!(puzzle.model().optimum(&rules), expected, "{name}");
            for spec in ["sat", "mdd-sat-mutex", "cbsh2-rtc", "epea", "icts"] {
                let outcome = solve(&puzzle.instance().with_rules(rules), spec);
                assert_eq!(outcome.cost, expected.map(Into::into), "{name}, {spec}, {rules:?}");
                assert_eq!(outcome.reason.is_some(), expected.is_none());
            }
        }
    }
}

#[test]
fn a_start_cell_and_a_waiting_agent_keep_others_away() {
    let leaves_its_start = Puzzle::new("...", &[[1, 0, 2, 0], [0, 0, 1, 0]]);
    // The second agent waits for the first, and the third must leave it a margin all the while.
    let waits = Puzzle::new("@.@/.../@.@/@.@", &[[1, 1, 2, 1], [1, 2, 1, 0], [1, 3, 1, 2]]);
    for (puzzle, cost) in [(leaves_its_start, 3u64), (waits, 7)] {
        let instance = puzzle.instance().with_rules(robust(1));
        assert_eq!(puzzle.model().optimum(&robust(1)), Some(cost));
        let hasty = solve(&puzzle.instance(), "sat").plan.unwrap();
        assert!(validate(&instance, &hasty).is_err());
        for spec in ["sat", "mdd-sat", "cbs", "cbsh-rtc"] {
            assert_eq!(solve(&instance, spec).cost, Some(cost.into()), "{spec}");
        }
    }
}

#[test]
fn a_crossing_from_wall_to_wall_takes_one_split_under_any_robustness() {
    let map = vec![".".repeat(24); 24].join("/");
    let crossing = Puzzle::new(&map, &[[0, 3, 23, 20], [3, 0, 20, 23]]);
    for steps in [1, 5, 8, 40, 1000] {
        let instance = crossing.instance().with_rules(robust(steps));
        // Their paths share a cell, which both are equally far from, so one comes that much later.
        let cost = Some((80 + u64::from(steps) + 1).into());
        let [sat, search] = ["sat", "cbsh2-rtc"].map(|spec| solve(&instance, spec));
        assert_eq!([sat.cost, search.cost], [cost; 2], "{steps}");
        assert_eq!(search.stats.get("expanded"), Some(1.0), "{steps}");
    }
}

/// The path under every pattern of up to `delays` unplanned waits.
fn delayed<T: Clone>(path: &[T], delays: u16) -> Vec<Vec<T>> {
    let with_wait = |time: usize| [&path[..=time], &path[time..]].concat();
    let later = (0..path.len())
        .filter(|_| delays > 0)
        .flat_map(|time| delayed(&with_wait(time), delays - 1));
    later.chain([path.to_vec()]).collect()
}

#[test]
fn a_robust_plan_survives_every_pattern_of_delays() {
    let mut survived = 0;
    for seed in 0..40 {
        let (steps, spec) = (1 + seed as u16 % 2, ["sat", "cbsh-rtc"][seed as usize / 2 % 2]);
        let grid = generate::map(Layout::Empty, 4, 4, seed).unwrap();
        let ends = generate::agents(&grid, 3, seed).unwrap();
        let plan =
            solve(&Instance::on_grid(grid.clone(), &ends).unwrap().with_rules(robust(steps)), spec)
                .plan
                .unwrap();
        for [a, b] in [[0, 1], [0, 2], [1, 2]] {
            let pair = Instance::on_grid(grid.clone(), &[ends[a], ends[b]]).unwrap();
            for first in delayed(&plan.paths()[a], steps) {
                for second in delayed(&plan.paths()[b], steps) {
                    assert_eq!(validate(&pair, &Plan::new(vec![first.clone(), second])), Ok(()));
                    survived += 1;
                }
            }
        }
    }
    assert!(survived > 10_000, "{survived}");
}

#[test]
fn sat_and_search_agree_on_mid_size_instances_under_every_rule() {
    let mixes = [
        robust(1),
        robust(2),
        robust(3),
        rules(Objective::Makespan, 1, AtGoal::Stay),
        rules(Objective::SumOfCosts, 1, AtGoal::Vanish),
    ];
    let (cases, mut proven) = (100 * u64::from(support::scale()), 0);
    for seed in 0..cases {
        let layout = [Layout::Empty, Layout::Random(0.15), Layout::Rooms(4), Layout::Warehouse(3)]
            [seed as usize % 4];
        let instance = support::generated(layout, 14, 6, seed).with_rules(mixes[seed as usize % 5]);
        let outcomes =
            ["sat", "sat:lemmas=off", "cbsh2-rtc"].map(|spec| solve_briefly(&instance, spec));
        let (bounds, costs) = (
            outcomes.iter().map(|outcome| outcome.lower_bound),
            outcomes.iter().filter_map(|outcome| outcome.cost),
        );
        assert!(bounds.clone().all(|bound| costs.clone().all(|cost| bound <= cost)), "seed {seed}");
        proven += u64::from(outcomes.iter().all(|outcome| outcome.status == Status::Optimal));
    }
    assert!(proven > cases * 3 / 4, "{proven}");
}
