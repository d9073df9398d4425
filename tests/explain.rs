//! Explanations against exhaustive search of each claimed group, and `--only`.

use crate::support;

use mapf_sat::explain::Explanation;
use mapf_sat::{AtGoal, Instance, Limits, Objective, Rules, Status};
use proptest::prelude::*;
use serde_json::json;
use support::{exhaustive::Model, fleets, networks, program::Sandbox, puzzles, rule_mixes, seeded};

/// The model of some agents alone, made without the library's subsets.
fn alone(model: &Model, agents: &[usize]) -> Model {
    let errands = agents.iter().filter_map(|&it| model.errands.get(it).cloned()).collect();
    let times = agents.iter().filter_map(|&it| model.times.get(it).cloned()).collect();
    Model {
        agents: agents.iter().map(|&it| model.agents[it]).collect(),
        errands,
        times,
        ..model.clone()
    }
}

/// With an infinite `gap` the plan is any valid one, and not an optimal one.
fn check(
    model: &Model,
    instance: Instance,
    mut rules: Rules,
    gap: f64,
) -> Result<(), TestCaseError> {
    (rules.turns, rules.any_goal) = (instance.rules().turns, instance.rules().any_goal);
    let (instance, mut limits, mut summed) = (instance.with_rules(rules), Limits::default(), rules);
    summed.objective = Objective::SumOfCosts;
    let optimum = model.search(&summed, 10_000).ok_or(TestCaseError::reject("too many states"))?;
    prop_assume!(optimum.is_none_or(|cost| cost <= model.unhindered(&summed) + 10));
    (limits.gap, limits.time) =
        (gap, optimum.is_none().then(|| std::time::Duration::from_millis(300)));
    let outcome = mapf_sat::solve(&instance, &Default::default(), &limits).unwrap();
    prop_assume!(outcome.status != Status::Unknown);
    let explained = match &outcome.plan {
        Some(plan) => Explanation::of_plan(&instance, plan, &limits),
        None => Explanation::of_outcome(&instance, &outcome, &limits),
    };
    let found = explained.unwrap().with_groups(&limits).unwrap();
    let Some(plan) = outcome.plan else {
        prop_assert_eq!(
            alone(model, found.reason.unwrap().agents()).search(&summed, 100_000),
            Some(None)
        );
        return Ok(());
    };
    let distances = |model: &Model| {
        Model { traffic: Vec::new(), closed: Vec::new(), ..model.clone() }.unhindered(&summed)
    };
    let lost = plan.sum_of_costs().value() as u64 - distances(model);
    prop_assert_eq!(found.agents.iter().map(|it| u64::from(it.delay)).sum::<u64>(), lost);
    prop_assert_eq!(found.hotspots.iter().map(|it| it.delay).sum::<u64>(), lost);
    prop_assert!(found.lower_bound <= outcome.cost.unwrap());
    let mut members: Vec<usize> = found.groups.iter().flat_map(|it| it.agents.clone()).collect();
    members.sort_unstable();
    prop_assert!(members.is_sorted_by(|a, b| a < b));
    for group in &found.groups {
        let part = alone(model, &group.agents);
        let cost = part.search(&summed, 1_000_000).flatten().unwrap();
        prop_assert!(cost - distances(&part) >= group.delay.into(), "{:?}", group);
    }
    if outcome.status == Status::Optimal && rules == summed {
        let has_cause = |it: &mapf_sat::explain::AgentDelay| {
            it.yields_to.len() + it.yields_to_traffic.len() + it.yields_to_closures.len() > 0
        };
        prop_assert!(found.agents.iter().all(|it| has_cause(it) == (it.delay > 0)));
    }
    Ok(())
}

fn gaps() -> impl Strategy<Value = f64> {
    prop::sample::select(&[0.0, f64::INFINITY][..])
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn claims_hold_on_grids(puzzle in puzzles::cramped(4), rules in rule_mixes(2), gap in gaps()) {
        check(&puzzle.model(), puzzle.instance(), rules, gap)?;
    }

    #[test]
    fn on_railways((model, json) in networks::railways(), mut rules in rule_mixes(1), gap in gaps()) {
        rules.at_goal = AtGoal::Vanish;
        check(&model, support::read(&json), rules, gap)?;
    }

    #[test]
    fn and_under_any_mix_of_fleet_rules(((model, json), rules) in fleets::with_rules(2), gap in gaps()) {
        check(&model, support::read(&json), rules, gap)?;
    }
}

/// Two crossings, of which the second has a bystander behind it.
const CROSSINGS: &str = r#"{"version": 1, "grid": ["@.@@@.@@", "...@...@", "@.@@@.@."], "agents": [
    {"start": [0, 1], "goal": [2, 1]}, {"name": "Ada", "start": [4, 1], "goal": [6, 1]}, {"start": [7, 2], "goal": [7, 2]},
    {"start": [1, 0], "goal": [1, 2]}, {"name": "2", "start": [5, 0], "goal": [5, 2]}]}"#;
const PLAN: &str = r#"{"paths": [[[0,1],[1,1],[2,1]], [[4,1],[4,1],[4,1],[5,1],[6,1]], [[7,2]],
    [[1,0],[1,0],[1,1],[1,2]], [[5,0],[5,1],[5,2]]]}"#;

#[test]
fn the_program_names_delays_yields_groups_and_places() {
    let sandbox = Sandbox::empty();
    sandbox.write("i.json", CROSSINGS).write("p.json", PLAN);
    let found = sandbox.run("explain i.json --plan p.json --json").expect(0, &[]).json();
    assert_eq!(["cost", "lower_bound", "sum_of_distances"].map(|it| &found[it]), [11, 10, 8]);
    let yields = json!([{"agent": 4, "place": [5, 1], "time": 1}]);
    let ada = json!({"agent": 1, "name": "Ada", "distance": 2, "cost": 4, "delay": 2, "waits": 2, "yields_to": yields, "yields_to_traffic": [], "yields_to_closures": []});
    assert_eq!(found["agents"][1], ada);
    assert_eq!(
        found["hotspots"],
        json!([{"place": [4, 1], "delay": 2}, {"place": [1, 0], "delay": 1}])
    );
    assert_eq!(
        [0, 1].map(|it| found["groups"][it]["agents"].clone()),
        [json!([0, 3]), json!([1, 4])]
    );
    sandbox.run("explain i.json").expect(
        0,
        &["costs 10, which is optimal", "agents 0 and 3 must lose 1 step between them, near ("],
    );
    sandbox
        .run("explain i.json --plan p.json --robust 1")
        .expect(1, &["the plan is invalid", "within 1 step of"]);
    sandbox.run("explain i.json --neighbours 8").expect(2, &["unit time"]);
}

#[test]
fn agents_without_a_plan_are_narrowed_down() {
    let sandbox = Sandbox::empty();
    let ends = [[0, 0], [1, 1], [3, 5], [5, 3], [7, 7]]
        .map(|[start, goal]| json!({"start": [start, 0], "goal": [goal, 0]}));
    sandbox
        .write("i.json", json!({"version": 1, "grid": ["........"], "agents": ends}).to_string());
    assert_eq!(
        sandbox.run("explain i.json --json").expect(4, &[]).json()["stuck_agents"],
        json!([2, 3])
    );
    sandbox.run("solve i.json --only 2-3").expect(4, &["agents 2 and 3"]);
}

#[test]
fn only_selects_by_number_or_name_in_every_command() {
    let sandbox = Sandbox::empty();
    sandbox.write("i.json", CROSSINGS).write("p.json", PLAN);
    let cost = |only: &str| {
        sandbox.run(&format!("solve i.json --json --only {only}")).expect(0, &[]).json()["cost"]
            .clone()
    };
    assert_eq!(["0,3", "Ada,name=2", "0-1,0", "number=2"].map(cost), [5, 5, 4, 0]);
    for (only, words) in [
        ("2", "also the name of agent 4"),
        ("5", "there is no agent 5"),
        ("Bo", "no agent is named"),
        ("3-1", "backwards"),
    ] {
        sandbox.run(&format!("solve i.json --only {only}")).expect(2, &[words]);
    }
    for (command, words) in [
        ("validate i.json --plan p.json", "2 agents, sum of costs 6"),
        ("explain i.json --plan p.json", r#"agent 1 ("Ada") loses 2 steps"#),
        ("solve i.json -o own.json --certificate c", "optimal"),
        ("validate i.json --plan own.json", "sum of costs 5"),
        ("verify i.json --certificate c", "verified optimal"),
        ("compare i.json", "optimal"),
        ("convert i.json", "Ada"),
        ("encode i.json --cost 5 -o f.cnf", "clauses"),
        ("view i.json --plan p.json -o p.svg", "wrote"),
        ("bench i.json -o r.csv", "i.json -k 5 --only 1,4 sat: optimal 5"),
        ("generate empty -o g.scen", "wrote"),
    ] {
        sandbox.run(&format!("{command} --only 1,4")).expect(0, &[words]);
    }
    assert!(
        sandbox.read("p.svg").contains("agent 4: 2") && sandbox.read("g.scen").lines().count() == 3
    );
    sandbox.run("solve i.json --only 1,4 --format tracker").expect(2, &["cannot hold"]);
    sandbox.run("validate i.json --plan own.json").expect(1, &["--only"]);
    sandbox.run("bench i.json -o r.csv").expect(0, &["optimal 10"]);
    sandbox.run("report r.csv").expect(0, &["2/2"]);
}

#[test]
fn a_subset_keeps_the_goals_of_all_under_any_goal() {
    let sandbox = Sandbox::empty();
    let agents = json!([{"start": [0, 0], "goal": [5, 0]}, {"start": [4, 0], "goal": [1, 0]}]);
    sandbox
        .write("i.json", json!({"version": 1, "grid": ["......"], "agents": agents}).to_string());
    sandbox.run("convert i.json --any-goal --only 0 -o part.json").expect(0, &[]);
    for case in ["i.json --any-goal --only 0", "part.json"] {
        assert_eq!(sandbox.run(&format!("solve {case} --json")).json()["cost"], 1);
    }
}
