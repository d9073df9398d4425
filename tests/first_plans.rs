//! The search for plans, by itself. Under a limit on iterations, only its plans count.

use crate::support::{self, fleets, program::Sandbox, seeded};

use mapf_sat::generate::{self, Fleet, Layout};
use mapf_sat::{
    AtGoal, Cell, Grid, Instance, Limits, Outcome, Plan, Rules, SolveError, Status, StoppedBy,
    Vertex,
};
use proptest::prelude::*;
use serde_json::{Value, json};

fn limits(iterations: u64) -> Limits {
    let mut limits = Limits::default();
    (limits.iterations, limits.time) =
        (Some(iterations), Some(std::time::Duration::from_secs(120)));
    limits
}

fn improved(instance: &Instance, limits: &Limits) -> Outcome {
    mapf_sat::solve(instance, &Default::default(), limits).unwrap()
}

fn rules(change: impl FnOnce(&mut Rules)) -> Rules {
    let mut rules = Rules::default();
    change(&mut rules);
    rules
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn there_is_a_plan_whenever_exhaustive_search_finds_one(((model, json), mut rules) in fleets::with_rules(2), iterations in 0..30u64) {
        let instance = support::read(&json);
        (rules.turns, rules.any_goal) = (instance.rules().turns, instance.rules().any_goal);
        let optimum = model.search(&rules, 10_000).flatten();
        prop_assume!(optimum.is_some());
        let outcome = improved(&instance.with_rules(rules), &limits(iterations));
        prop_assert!(outcome.cost >= optimum.map(Into::into) && outcome.stopped_by != Some(StoppedBy::Time));
    }
}

/// Agents fill a depot with one door, and those at the back must leave too.
fn depot() -> Instance {
    let grid = Grid::new(24, 10, |cell| cell.x != 8 || cell.y == 4).unwrap();
    let ends = |at: i32| (Cell::new(at % 8, at / 8), Cell::new(10 + at * 7 % 13, at % 10));
    Instance::on_grid(grid, &(0..64).map(ends).collect::<Vec<_>>()).unwrap()
}

#[test]
fn a_full_depot_gets_a_plan_under_each_rule_and_then_a_better_one() {
    let shuttle: Vec<Vertex> =
        (9..24).rev().map(|x| depot().graph().vertex_on(Cell::new(x, 4)).unwrap()).collect();
    for (robust, turns, at_goal, any_goal) in [
        (0, true, AtGoal::Stay, false),
        (1, false, AtGoal::Stay, false),
        (2, true, AtGoal::Vanish, false),
        (1, true, AtGoal::Stay, true),
    ] {
        for instance in [depot(), depot().with_traffic(&shuttle, 5, false).unwrap()] {
            let all = rules(|it| {
                (it.robust, it.turns, it.at_goal, it.any_goal) = (robust, turns, at_goal, any_goal)
            });
            let instance = instance.with_rules(all);
            let [first, later] = [0, 600].map(|rounds| improved(&instance, &limits(rounds)));
            assert_eq!(first.stopped_by, Some(StoppedBy::Iterations), "{all}");
            assert!(later.cost.unwrap() < first.cost.unwrap(), "{all}");
        }
    }
}

#[test]
fn stops_in_dead_ends_are_made_though_others_have_parked_there() {
    for seed in 0..5 {
        let grid = generate::map(Layout::Random(0.2), 24, 24, seed).unwrap();
        let (agents, mut fleet) = (generate::agents(&grid, 120, seed).unwrap(), Fleet::default());
        fleet.stops = 2;
        let instance = generate::fleet(&grid, &agents, &fleet, seed).unwrap();
        assert_eq!(improved(&instance, &limits(0)).status, Status::Feasible, "seed {seed}");
    }
}

#[test]
fn agents_on_a_one_way_loop_sort_themselves_at_its_sidings() {
    let ring = (0..36).map(|at| (at, (at + 1) % 36));
    let edges: Vec<_> = ring.chain([(0, 36), (36, 2), (18, 37), (37, 20)]).collect();
    let agents: Vec<_> = (0..11).map(|agent| (3 * agent, 35 - agent * 14 % 33)).collect();
    let instance = Instance::on_graph(38, &edges, &agents).unwrap();
    assert_eq!(improved(&instance, &limits(0)).status, Status::Feasible);
}

#[test]
fn a_thousand_agents_that_may_take_any_goal_get_a_plan() {
    let instance = support::generated(Layout::Random(0.1), 64, 1000, 1)
        .with_rules(rules(|it| it.any_goal = true));
    let outcome = improved(&instance, &limits(20_000));
    assert!(
        outcome.cost.unwrap().value() < 1.2 * outcome.lower_bound.value(),
        "{:?}",
        outcome.cost
    );
}

#[test]
fn the_same_seed_and_iterations_give_the_same_plan() {
    let instance = support::crowded_rooms(80, 1);
    let [first, again, other] = [(7, 1), (7, 2), (8, 1)].map(|(seed, threads)| {
        let mut limits = limits(3000);
        (limits.seed, limits.threads) = (seed, threads);
        improved(&instance, &limits).plan.unwrap()
    });
    assert_eq!(first, again);
    assert_ne!(first, other);
    let refused = mapf_sat::solve(&instance, &"sat:anytime=off".parse().unwrap(), &limits(1));
    assert!(matches!(refused, Err(SolveError::Unsupported(_))));
}

#[test]
fn an_infinite_gap_stops_at_the_first_plan() {
    let sandbox = Sandbox::empty();
    sandbox.run("generate rooms --width 21 --height 21 -k 90 -o a.scen").expect(0, &[]);
    let result = sandbox.run("solve a.scen --gap inf --robust 1 --json").expect(0, &[]).json();
    assert_eq!([&result["status"], &result["stopped_by"]], ["feasible", "gap"]);
    sandbox.run("solve a.scen --iterations 5").expect(3, &["the limit on iterations"]);
    sandbox.run("solve a.scen --gap nan").expect(2, &["percentage"]);
}

#[test]
fn an_initial_plan_in_the_library_may_hold_anything() {
    let instance = support::crowded_rooms(3, 1);
    let start = instance.agents()[0].start;
    let foreign = Instance::on_graph(9000, &[], &[]).unwrap().graph().vertices().last().unwrap();
    let mut limits = limits(0);
    limits.initial_plan = Some(Plan::new(vec![vec![start, foreign], vec![], vec![start]]));
    assert!(improved(&instance, &limits).plan.is_some());
    limits.initial_plan = Some(Plan::new(vec![]));
    assert_eq!(
        mapf_sat::solve(&instance, &Default::default(), &limits).err(),
        Some(SolveError::InitialPlan(0, 3))
    );
}

/// An instance in a.json with a good plan in plan.json, and both as JSON.
fn solved_job() -> (Sandbox, Value, Value) {
    let sandbox = Sandbox::empty();
    sandbox
        .run("generate random --width 32 --height 32 --obstacles 10 -k 200 -o a.json")
        .expect(0, &[]);
    let result = sandbox.run("solve a.json --iterations 10000 --json").expect(3, &[]).json();
    sandbox.write("plan.json", result.to_string());
    let instance = serde_json::from_str(&sandbox.read("a.json")).unwrap();
    (sandbox, instance, result)
}

#[test]
fn a_warm_start_keeps_what_fits_and_refuses_a_plan_for_something_else() {
    let (sandbox, instance, old) = solved_job();
    for flags in ["--gap inf", "--iterations 50", "--solver cbs:anytime=off -t 1"] {
        let result =
            sandbox.run(&format!("solve a.json --initial-plan plan.json --json {flags}")).json();
        assert!(result["cost"].as_u64().unwrap() <= old["cost"].as_u64().unwrap());
    }

    // Two agents trade goals, and a wall appears on the path of a third.
    let mut changed = instance.clone();
    (changed["agents"][0]["goal"], changed["agents"][1]["goal"]) =
        (instance["agents"][1]["goal"].clone(), instance["agents"][0]["goal"].clone());
    let is_end = |cell: &Value| {
        instance["agents"]
            .as_array()
            .unwrap()
            .iter()
            .any(|it| it["start"] == *cell || it["goal"] == *cell)
    };
    let wall = old["paths"][2].as_array().unwrap().iter().find(|cell| !is_end(cell)).unwrap();
    let [x, y] = [0, 1].map(|axis| wall[axis].as_u64().unwrap() as usize);
    let mut row = instance["grid"][y].as_str().unwrap().to_owned();
    row.replace_range(x..=x, "@");
    changed["grid"][y] = json!(row);
    let ran = sandbox
        .write("b.json", changed.to_string())
        .run("solve b.json --initial-plan plan.json --iterations 0 --json");
    let new = ran.expect(3, &["is not valid here", "repaired"]).json();
    let kept = (0..200).filter(|&agent| new["paths"][agent] == old["paths"][agent]).count();
    assert!((170..198).contains(&kept), "{kept}");
    sandbox
        .run("solve a.json --initial-plan plan.json --robust 1 --gap inf")
        .expect(0, &["repaired"]);

    sandbox
        .run("solve a.json -k 150 --initial-plan plan.json")
        .expect(2, &["plan.json", "other agents", "200 paths"]);
    let mut others = instance.clone();
    others["agents"].as_array_mut().unwrap().reverse();
    sandbox
        .write("c.json", others.to_string())
        .run("solve c.json --initial-plan plan.json")
        .expect(2, &["other agents"]);
    sandbox.run("generate rooms --width 33 --height 33 -k 200 --seed 5 -o d.json").expect(0, &[]);
    sandbox.run("solve d.json --initial-plan plan.json").expect(2, &["another map"]);
    sandbox.run("solve a.json --turns --initial-plan plan.json").expect(2, &["heading"]);
}

/// The deadlines are those that a better plan has met. The map is so crowded that LaCAM's own plan misses them.
#[test]
fn a_crowd_gets_a_plan_that_meets_its_deadlines() {
    let mut crowd = support::crowded_rooms(40, 1);
    let arrivals = |iterations| {
        let plan = improved(&crowd, &limits(iterations)).plan.unwrap();
        Vec::from_iter(plan.paths().iter().map(|path| path.len() as u32 - 1))
    };
    let (first, better) = (arrivals(0), arrivals(300));
    let deadlines = Vec::from_iter(better.iter().map(|it| it + 3).enumerate().step_by(2));
    assert!(deadlines.iter().any(|&(agent, deadline)| first[agent] > deadline));
    for &(agent, deadline) in &deadlines {
        crowd = crowd.with_deadline(agent, deadline).unwrap();
    }
    let plan = improved(&crowd, &limits(0)).plan.unwrap();
    assert!(deadlines.iter().all(|&(agent, time)| plan.paths()[agent].len() as u32 <= time + 1));
}
