//! No agent keeps moves that it could drop, alone, at the same cost.

use crate::support;

use mapf_sat::{AtGoal, Instance, Objective, Plan, Rules};
use proptest::prelude::*;
use std::collections::BTreeMap;
use support::exhaustive::Model;
use support::{networks, puzzles, rule_mixes, seeded, solve};

/// For each time up to `deadline`, the fewest moves with which `agent` can have arrived by then. It
/// tries every step at every time against the others' paths.
fn fewest_moves(
    model: &Model,
    rules: &Rules,
    paths: &[Vec<usize>],
    agent: usize,
    deadline: usize,
) -> Vec<Option<usize>> {
    let (stays, margin) = (rules.at_goal == AtGoal::Stay, usize::from(rules.robust));
    let others = || paths.iter().enumerate().filter(|&(other, _)| other != agent).map(|it| it.1);
    let at =
        |path: &Vec<usize>, time: usize| path.get(time).or(path.last().filter(|_| stays)).copied();
    let is_free = |vertex, time: usize| {
        let near = time.saturating_sub(margin)..=time + margin;
        others().all(|path| near.clone().all(|then| at(path, then) != Some(vertex)))
    };
    let swaps = |from, to, time: usize| {
        others().any(|path| (at(path, time), at(path, time + 1)) == (Some(to), Some(from)))
    };
    let ((start, goal), end) = (model.agents[agent], paths.iter().map(Vec::len).max().unwrap());
    let (mut reached, mut fewest) = (BTreeMap::from([(start, 0)]), Vec::<Option<usize>>::new());
    for time in 0..=deadline {
        let may_end = !stays || (time..=end).all(|then| is_free(goal, then));
        let now = reached.get(&goal).copied().filter(|_| may_end);
        fewest.push(now.into_iter().chain(fewest.last().copied().flatten()).min());
        for (from, moves) in std::mem::take(&mut reached) {
            for &to in model.successors[from].iter().chain([&from]) {
                if is_free(to, time + 1) && !swaps(from, to, time) {
                    let known = reached.entry(to).or_insert(usize::MAX);
                    *known = (moves + usize::from(to != from)).min(*known);
                }
            }
        }
    }
    fewest
}

/// The model and the instance must number their vertices alike.
fn is_calm(
    model: &Model,
    instance: Instance,
    rules: Rules,
    spec: &str,
) -> Result<(), TestCaseError> {
    let optimum = model.optimum(&rules);
    let most_delay = if rules.objective == Objective::Makespan { 3 } else { 7 };
    prop_assume!(optimum.is_some_and(|cost| cost <= model.unhindered(&rules) + most_delay));
    let outcome = solve(&instance.with_rules(rules), spec);
    prop_assert_eq!(outcome.cost, optimum.map(Into::into));
    let plan: Plan = outcome.plan.unwrap();
    let paths: Vec<Vec<usize>> =
        plan.paths().iter().map(|path| path.iter().map(|at| at.index()).collect()).collect();
    for (agent, path) in paths.iter().enumerate() {
        let deadline = match rules.objective {
            Objective::Makespan => plan.makespan().value() as usize,
            _ => path.len() - 1,
        };
        let moves = path.windows(2).filter(|step| step[0] != step[1]).count();
        let fewest = fewest_moves(model, &rules, &paths, agent, deadline);
        prop_assert_eq!(fewest[deadline], Some(moves), "agent {} of {:?}", agent, paths);
    }
    Ok(())
}

fn solvers() -> impl Strategy<Value = &'static str> {
    prop::sample::select(&["sat", "mdd-sat", "cbsh2-rtc", "epea", "icts"][..])
}

proptest! {
    #![proptest_config(seeded(800))]

    #[test]
    fn on_grids_no_agent_could_do_with_fewer_moves(puzzle in puzzles::cramped(3), rules in rule_mixes(2), spec in solvers()) {
        is_calm(&puzzle.model(), puzzle.instance(), rules, spec)?;
    }

    #[test]
    fn nor_on_graphs(model in networks::graphs(), rules in rule_mixes(2), spec in solvers()) {
        is_calm(&model, networks::graph_instance(&model), rules, spec)?;
    }
}

#[test]
fn on_equal_cost_the_shorter_route_in_the_plane_is_taken() {
    let text = include_str!("cases/longer-route-on-tie.json");
    let mirrored = text.replace(r#""a": [1, 0], "b": [1, 5]"#, r#""a": [1, 5], "b": [1, 0]"#);
    for (text, middle) in [(text, 1), (&mirrored, 2)] {
        for spec in ["sat", "cbsh2-rtc", "epea"] {
            let plan = solve(&support::read(text), spec).plan.unwrap();
            assert_eq!(plan.paths()[0][1].index(), middle, "{spec}");
        }
    }
}
