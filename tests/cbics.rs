//! CBICS against exhaustive search, in unit and in continuous time.

mod support;

use mapf_sat::{Discs, Instance, Outcome, Rules, Status};
use proptest::prelude::*;
use serde_json::json;
use support::program::Sandbox;
use support::puzzles::{self, Puzzle};
use support::{option_mixes, seeded, solve, timed::TimedModel};

const VARIANTS: [&str; 4] = [
    "cbics",
    "cbics:preprocessing=off,combination=off",
    "cbics:splits=disjunctive",
    "cbics:splits=cbs",
];

fn with_discs(instance: Instance, neighbours: u8, radius: f64) -> Instance {
    let mut rules = Rules::default();
    rules.discs = Some(Discs::new(neighbours, radius).unwrap());
    instance.with_rules(rules)
}

/// At radii from 0.25 to 0.5, a move to one of 16 neighbours needs its whole box to be free.
fn on_grid(puzzle: &Puzzle, neighbours: u8, radius: f64) -> TimedModel {
    let cells = puzzle.free_cells();
    let is_move = |(x, y): (i32, i32), (u, v): (i32, i32)| {
        let squares = match neighbours {
            4 => &[1][..],
            8 => &[1, 2],
            _ => &[1, 2, 5],
        };
        squares.contains(&((x - u).pow(2) + (y - v).pow(2)))
            && (x.min(u)..=x.max(u)).all(|a| (y.min(v)..=y.max(v)).all(|b| cells.contains(&(a, b))))
    };
    TimedModel {
        points: cells.iter().map(|&(x, y)| [x.into(), y.into()]).collect(),
        successors: cells
            .iter()
            .map(|&from| (0..cells.len()).filter(|&to| is_move(from, cells[to])).collect())
            .collect(),
        agents: puzzle.model().agents,
        radius,
    }
}

fn agrees(model: &TimedModel, instance: &Instance, spec: &str) -> Result<(), TestCaseError> {
    let optimum = model.optimum(3.2);
    prop_assume!(optimum.is_some_and(|(_, delay)| delay > 1e-6));
    let outcome = solve(instance, spec);
    prop_assert_eq!(outcome.status, Status::Optimal);
    prop_assert!(
        (outcome.cost.unwrap().value() - optimum.unwrap().0).abs() < 1e-6,
        "{:?} {optimum:?}",
        outcome.cost
    );
    Ok(())
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn in_unit_time_it_finds_the_optimum(puzzle in puzzles::cramped(4), spec in option_mixes("cbics")) {
        let (model, rules) = (puzzle.model(), Rules::default());
        let optimum = model.optimum(&rules);
        prop_assume!(optimum.is_some_and(|cost| (1..8).contains(&(cost - model.unhindered(&rules)))));
        prop_assert_eq!(solve(&puzzle.instance(), &spec).cost, optimum.map(Into::into));
    }

    #[test]
    fn discs_on_grids_get_the_optimum(
        puzzle in puzzles::cramped(3),
        neighbours in prop::sample::select(&[4, 8, 16][..]),
        radius in prop::sample::select(&[0.25, Discs::DEFAULT_RADIUS, 0.5][..]),
        spec in option_mixes("cbics"),
    ) {
        agrees(&on_grid(&puzzle, neighbours, radius), &with_discs(puzzle.instance(), neighbours, radius), &spec)?;
    }

    #[test]
    fn discs_on_roadmaps_get_the_optimum(
        graph in support::networks::graphs(),
        shifts in prop::collection::vec([0.0..0.9, 0.0..0.9], 9),
        radius in 0.1..0.8,
        spec in option_mixes("cbics"),
    ) {
        let point = |vertex: usize| [(vertex % 3) as f64 * 1.6 + shifts[vertex][0], (vertex / 3) as f64 * 1.6 + shifts[vertex][1]];
        let model = TimedModel { points: (0..graph.sites.len()).map(point).collect(), successors: graph.successors, agents: graph.agents, radius };
        let vertices: serde_json::Map<_, _> = model.points.iter().enumerate().map(|(name, point)| (name.to_string(), json!(point))).collect();
        let edges: Vec<_> = (0..vertices.len()).flat_map(|from| model.successors[from].iter().map(move |&to| [from, to])).collect();
        let agents: Vec<_> = model.agents.iter().map(|(start, goal)| json!({"start": start, "goal": goal})).collect();
        let text = json!({"version": 1, "graph": {"directed": true, "vertices": vertices, "edges": edges}, "agents": agents, "rules": {"radius": radius}});
        agrees(&model, &support::read(&text.to_string()), &spec)?;
    }
}

fn costs(outcome: &Outcome) -> Vec<usize> {
    outcome.plan.as_ref().unwrap().paths().iter().map(|path| path.len() - 1).collect()
}

/// The least sum of costs of some of the puzzle's agents, by exhaustive search.
fn optimum_of(puzzle: &Puzzle, agents: &[usize]) -> u64 {
    let agents: Vec<_> = agents.iter().map(|&agent| puzzle.agents[agent]).collect();
    Puzzle::new(&puzzle.map, &agents).model().optimum(&Rules::default()).unwrap()
}

#[test]
fn the_papers_three_agents_cost_nine() {
    let puzzle = Puzzle::new(".../.../...", &[[0, 1, 2, 1], [2, 1, 0, 1], [1, 2, 1, 0]]);
    assert_eq!(optimum_of(&puzzle, &[0, 1, 2]), 9);
    for spec in VARIANTS {
        assert_eq!(solve(&puzzle.instance(), spec).cost, Some(9.into()), "{spec}");
    }
}

/// The paper adds up the rises of all pairs, which here would give a bound of 13.
#[test]
fn two_pairs_can_owe_their_rises_to_one_wait() {
    let puzzle =
        Puzzle::new("@@@.@/@@@.@/@.@.@/...../@.@.@", &[[0, 3, 4, 3], [1, 2, 1, 4], [3, 0, 3, 4]]);
    assert_eq!(
        [optimum_of(&puzzle, &[0, 1]), optimum_of(&puzzle, &[0, 2])],
        [4 + 2 + 1, 4 + 4 + 1]
    );
    for spec in VARIANTS {
        assert_eq!(costs(&solve(&puzzle.instance(), spec)), [5, 2, 4], "{spec}");
    }
}

/// The first two agents are cheapest when the first goes round, at cost 7. The paper's disjunctive
/// split would make that its least cost, but the third agent is parked on the way round.
#[test]
fn an_agent_can_cost_less_than_anywhere_on_its_pairs_frontier() {
    let puzzle = Puzzle::new("@@@.@@/....../@@...@", &[[0, 1, 5, 1], [3, 0, 3, 1], [3, 2, 3, 2]]);
    assert_eq!([optimum_of(&puzzle, &[0, 1]), optimum_of(&puzzle, &[0, 1, 2])], [7 + 1, 9]);
    for spec in VARIANTS {
        assert_eq!(costs(&solve(&puzzle.instance(), spec)), [5, 4, 0], "{spec}");
    }
}

/// Two agents at the closed end of a line trade order by a side branch `distance` cells along it.
#[test]
fn the_work_to_trade_order_grows_only_polynomially_with_the_way_to_the_branch() {
    for neighbours in [4, 8] {
        let work = [1, 5, 10, 20].map(|distance: usize| {
            let map = format!("{}/{}.@", ".".repeat(distance + 3), "@".repeat(distance + 1));
            let puzzle = Puzzle::new(&map, &[[0, 0, 1, 0], [1, 0, 0, 0]]);
            let outcome =
                solve(&with_discs(puzzle.instance(), neighbours, Discs::DEFAULT_RADIUS), "cbics");
            assert_eq!(outcome.cost, Some(optimum_of(&puzzle, &[0, 1]).into()));
            assert!(outcome.stats.get("expanded").unwrap() <= 2.0);
            outcome.stats.get("joint_states").unwrap()
        });
        assert!(work[3] < 20.0 * work[2], "{work:?}");
    }
}

#[test]
fn wide_discs_keep_away_from_walls_and_each_other() {
    let hall = ["........."; 7].join("/");
    let puzzle = Puzzle::new(&hall, &[[1, 3, 7, 3], [7, 3, 1, 3]]);
    let [thin, wide] = [0.3, 0.9]
        .map(|radius| solve(&with_discs(puzzle.instance(), 8, radius), "cbics").cost.unwrap());
    assert!(thin < wide);
    let door = Puzzle::new("...@.../......./...@...", &[[0, 1, 6, 1]]);
    assert_eq!(solve(&with_discs(door.instance(), 8, 0.5), "cbics").cost, Some(6.into()));
    assert_eq!(solve(&with_discs(door.instance(), 8, 0.6), "cbics").status, Status::Unsolvable);
}

#[test]
fn the_commands_handle_timed_paths() {
    let sandbox = Sandbox::new();
    let instance = "warehouse.scen -k 6 --neighbours 16";
    let result =
        sandbox.run(&format!("solve {instance} --json -o plan.json")).expect(0, &[]).json();
    assert_eq!((&result["solver"], &result["paths"][0][0][2]), (&json!("cbics"), &json!(0)));
    sandbox.run(&format!("validate {instance} --plan plan.json")).expect(0, &["valid"]);
    sandbox
        .run("validate warehouse.scen -k 6 --neighbours 8 --plan plan.json")
        .expect(1, &["jumps"]);
    sandbox.run(&format!("view {instance} --plan plan.json -o plan.html")).expect(0, &[]);
    sandbox.run(&format!("compare {instance}")).expect(0, &["no answer contradicts"]);
    sandbox
        .run("bench warehouse.scen -k 3 --neighbours 32 --require-proofs -o out.csv")
        .expect(0, &["cbics"]);
    sandbox.run(&format!("solve {instance} --solver sat")).expect(2, &["use cbics"]);
    sandbox.run("solve target.scen --solver cbics --robust 1").expect(2, &["use sat"]);
}
