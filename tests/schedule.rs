//! Schedules against every order in which robots could follow them.

use crate::support;

use mapf_sat::execute::Schedule;
use mapf_sat::{AtGoal, Instance, Limits, Rules, Vertex};
use proptest::prelude::*;
use serde_json::json;
use std::collections::HashSet;
use support::{networks, program::Sandbox, puzzles, rule_mixes, seeded};

/// Tries every order of beginnings and ends. A robot that is under way holds both of its cells.
fn check(instance: &Instance, gap: f64) -> Result<(), TestCaseError> {
    let mut limits = Limits::default();
    (limits.gap, limits.time) = (gap, Some(std::time::Duration::from_millis(50)));
    let plan = mapf_sat::solve(instance, &Default::default(), &limits).unwrap().plan;
    let plan = plan
        .filter(|it| it.sum_of_costs().value() < 50.0)
        .ok_or(TestCaseError::reject("no small plan"))?;
    let (schedule, graph) = (Schedule::new(instance, &plan).unwrap(), instance.graph());
    prop_assert!(instance.rules().robust == 0 || schedule.rotations.is_empty());
    let agents = 0..schedule.agents.len();
    // A robot's progress is twice the number of actions that it has ended, plus one if it is under way.
    let is_done = |state: &[usize], agent: usize| state[agent] == 2 * schedule.agents[agent].len();
    let held = |state: &[usize], agent: usize| -> Vec<Vertex> {
        match schedule.agents[agent].get(state[agent] / 2) {
            Some(action) => [action.from, action.to][..=state[agent] % 2].to_vec(),
            None if instance.rules().at_goal == AtGoal::Vanish => Vec::new(),
            None => plan.paths()[agent].last().copied().into_iter().collect(),
        }
    };
    let (mut open, mut seen) = (vec![vec![0; agents.len()]], HashSet::new());
    while let Some(state) = open.pop() {
        let mut cells = HashSet::new();
        for agent in agents.clone() {
            let own: HashSet<_> =
                held(&state, agent).into_iter().filter_map(|it| graph.cell(it)).collect();
            prop_assert!(own.into_iter().all(|cell| cells.insert(cell)), "{:?}", state);
        }
        let may_go_on = |&agent: &usize| {
            let has_ended = |&(other, index): &(usize, usize)| state[other] / 2 > index;
            !is_done(&state, agent)
                && schedule.agents[agent][state[agent] / 2].after.iter().all(has_ended)
        };
        let alone = agents.clone().filter(may_go_on).map(|agent| vec![(agent, 1)]);
        let rotating = schedule
            .rotations
            .iter()
            .filter(|it| it.iter().all(|&(agent, index)| state[agent] == 2 * index));
        let changes: Vec<Vec<_>> =
            alone.chain(rotating.map(|it| it.iter().map(|id| (id.0, 2)).collect())).collect();
        prop_assert_eq!(
            changes.is_empty(),
            agents.clone().all(|it| is_done(&state, it)),
            "a deadlock at {:?}",
            state
        );
        for change in changes {
            let mut next = state.clone();
            change.into_iter().for_each(|(agent, progress)| next[agent] += progress);
            open.extend(seen.insert(next.clone()).then_some(next));
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn no_order_collides_or_deadlocks_on_a_grid(puzzle in puzzles::cramped(4), mut rules in rule_mixes(1), turns: bool, is_hasty: bool) {
        rules.turns = turns;
        check(&puzzle.instance().with_rules(rules), if is_hasty { f64::INFINITY } else { 0.0 })?;
    }

    #[test]
    fn nor_on_a_railway((_, json) in networks::railways()) {
        check(&support::read(&json), 0.0)?;
    }
}

const RING: &str = r#"{"version": 1, "grid": ["...", "..."], "agents": [{"start": [0, 0], "goal": [1, 0]},
    {"start": [1, 0], "goal": [1, 1]}, {"start": [1, 1], "goal": [0, 1]}, {"start": [0, 1], "goal": [0, 0]}]}"#;

#[test]
fn a_rotation_is_named_and_robustness_avoids_it() {
    check(&support::read(RING).with_rules(Rules::default()), 0.0).unwrap();
    let sandbox = Sandbox::new();
    sandbox.write("i.json", RING).run("solve i.json -o p.json").expect(0, &[]);
    let found = sandbox
        .run("schedule i.json --plan p.json")
        .expect(0, &["0 (action 0), 1 (action 0)", "--robust 1"])
        .json();
    assert_eq!(found["rotations"], json!([[[0, 0], [1, 0], [2, 0], [3, 0]]]));
    assert_eq!(found["agents"][3], json!([{"from": [0, 1], "to": [0, 0], "after": [[0, 0]]}]));
    sandbox.run("schedule i.json --plan p.json --robust 1").expect(1, &["the plan is invalid"]);
    sandbox.run("solve i.json --robust 1 -o p.json").expect(0, &[]);
    for _ in 0..2 {
        sandbox.run("schedule i.json --plan p.json -o s.json").expect(0, &["rotations      0"]);
    }
    sandbox.run("solve fleet.json -o p.json").expect(0, &[]);
    sandbox.run("schedule fleet.json --plan p.json").expect(2, &["traffic"]);
}

#[test]
fn delays_cost_what_their_distribution_says() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "i.json",
        r#"{"version": 1, "grid": ["........."], "agents": [{"start": [0, 0], "goal": [8, 0]}]}"#,
    );
    sandbox.run("solve i.json -o p.json").expect(0, &[]);
    let forecast = |case: &str, flags: &str| {
        let found = sandbox
            .run(&format!("schedule {case} --plan p.json {flags}"))
            .expect(0, &["expected cost"])
            .json();
        ["cost_without_delays", "expected_cost", "margin"]
            .map(|it| found["forecast"][it].as_f64().unwrap())
    };
    // Each of eight moves takes 1 / 0.8 steps on average, with a variance of 0.2 / 0.64.
    let [undelayed, expected, margin] = forecast("i.json", "--delay-chance 0.2 --runs 10000");
    assert!(
        undelayed == 8.0 && (expected - 10.0).abs() < 0.06 && (margin - 0.031).abs() < 0.002,
        "{expected} {margin}"
    );
    sandbox.run("schedule i.json --plan p.json --delay-chance 1").expect(2, &["below 1"]);
    // An optimal plan in which nobody follows closely is the schedule's own earliest execution.
    let cost = sandbox.run("solve junction.json --robust 1 -o p.json --json").json()["cost"]
        .as_f64()
        .unwrap();
    assert_eq!(forecast("junction.json", "--delay-chance 0"), [cost, cost, 0.0]);
}
