//! CBICS and its baselines against exhaustive search, in unit and in continuous time.

use crate::support;

use mapf_sat::{Discs, Instance, Outcome, Rules, Status};
use proptest::prelude::*;
use serde_json::json;
use support::exhaustive::Model;
use support::program::Sandbox;
use support::puzzles::{self, Puzzle};
use support::{option_mixes, seeded, solve, timed::TimedModel};

const VARIANTS: [&str; 7] = [
    "cbics",
    "cbics:preprocessing=off,combination=off",
    "cbics:splits=disjunctive",
    "cbics:splits=cbs,bicliques=off",
    "cbs-bc",
    "cbs-mp-bc",
    "e-icts",
];

fn specs() -> impl Strategy<Value = String> {
    prop_oneof![3 => option_mixes("cbics"), 1 => option_mixes("e-icts")]
}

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

/// Vertices lie near the points of a square lattice with this spacing.
fn on_roadmap(
    graph: Model,
    shifts: &[[f64; 2]],
    spacing: f64,
    radius: f64,
) -> (TimedModel, Instance) {
    let point = |vertex: usize| {
        let corner = [vertex % 3, vertex / 3];
        [0, 1].map(|axis| (corner[axis] as f64 + shifts[vertex][axis] / 1.6) * spacing)
    };
    let model = TimedModel {
        points: (0..graph.sites.len()).map(point).collect(),
        successors: graph.successors,
        agents: graph.agents,
        radius,
    };
    let instance = roadmap_instance(&model);
    (model, instance)
}

fn roadmap_instance(model: &TimedModel) -> Instance {
    let vertices: serde_json::Map<_, _> = model
        .points
        .iter()
        .enumerate()
        .map(|(name, point)| (name.to_string(), json!(point)))
        .collect();
    let edges: Vec<_> = (0..vertices.len())
        .flat_map(|from| model.successors[from].iter().map(move |&to| [from, to]))
        .collect();
    let agents: Vec<_> =
        model.agents.iter().map(|(start, goal)| json!({"start": start, "goal": goal})).collect();
    let graph = json!({"directed": true, "vertices": vertices, "edges": edges});
    let text =
        json!({"version": 1, "graph": graph, "agents": agents, "rules": {"radius": model.radius}});
    support::read(&text.to_string())
}

fn agrees(
    model: &TimedModel,
    instance: &Instance,
    spec: &str,
    most_delay: f64,
) -> Result<(), TestCaseError> {
    let optimum = model.optimum(most_delay);
    prop_assume!(optimum.is_some_and(|(_, delay)| delay > 1e-6));
    let outcome = solve(instance, spec);
    prop_assert_eq!(outcome.status, Status::Optimal);
    prop_assert!(
        (outcome.cost.unwrap().value() - optimum.unwrap().0).abs() < 1e-6,
        "{:?} {optimum:?}",
        outcome.cost
    );
    prop_assert_eq!(outcome.assumes_whole_waits, optimum.unwrap().1 > 1e-5);
    prop_assert_eq!(model.restless_agent(outcome.plan.as_ref().unwrap()), None);
    Ok(())
}

proptest! {
    #![proptest_config(seeded(800))]

    #[test]
    fn in_unit_time_it_finds_the_optimum(puzzle in puzzles::cramped(4), spec in specs()) {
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
        spec in specs(),
    ) {
        agrees(&on_grid(&puzzle, neighbours, radius), &with_discs(puzzle.instance(), neighbours, radius), &spec, 3.2)?;
    }

    #[test]
    fn discs_on_roadmaps_get_the_optimum(
        graph in support::networks::graphs(),
        shifts in prop::collection::vec([0.0..0.9, 0.0..0.9], 9),
        radius in 0.1..0.8,
        spec in specs(),
    ) {
        let (model, instance) = on_roadmap(graph, &shifts, 1.6, radius);
        agrees(&model, &instance, &spec, 3.2)?;
    }
}

#[test]
fn discs_that_have_a_plan_are_never_said_to_have_none() {
    let shifts = prop::collection::vec([0.0..0.9, 0.0..0.9], 9);
    let proofs = std::cell::Cell::new(0);
    proptest!(seeded(150), |(graph in support::networks::graphs(), shifts in shifts, radius in 0.1..0.8)| {
        let (model, instance) = on_roadmap(graph, &shifts, 1.6, radius);
        let mut limits = mapf_sat::Limits::default();
        limits.time = Some(std::time::Duration::from_millis(100));
        let outcome = mapf_sat::solve(&instance, &"e-icts".parse().unwrap(), &limits).unwrap();
        if let Some(reason) = outcome.reason {
            prop_assert_eq!(model.optimum(4.0), None);
            proofs.set(proofs.get() + usize::from(reason.to_string().contains("every way")));
        }
    });
    assert!(proofs.get() > 5, "{proofs:?}");
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn discs_on_edges_of_many_waits_get_the_optimum(
        graph in support::networks::graphs(),
        shifts in prop::collection::vec([0.0..1.5, 0.0..1.5], 9),
        radius in 0.1..1.2,
        spec in option_mixes("cbics"),
    ) {
        let (model, instance) = on_roadmap(graph, &shifts, 4.0, radius);
        agrees(&model, &instance, &format!("{spec},timing=intervals"), 5.5)?;
    }
}

/// Two agents trade ends of a road, and one of them must wait in a bay that is off its middle.
#[test]
fn the_work_on_a_roadmap_does_not_grow_with_the_length_of_its_edges() {
    let work = [10.0, 100.0, 1000.0].map(|length: f64| {
        let points = vec![[0.0, 0.0], [length, 0.0], [length * 3.3, 0.0], [length, length * 0.4]];
        let successors = vec![vec![1], vec![0, 2, 3], vec![1], vec![1]];
        let model = TimedModel { points, successors, agents: vec![(0, 2), (2, 0)], radius: 0.3 };
        let outcome = solve(&roadmap_instance(&model), "cbics");
        assert_eq!(outcome.status, Status::Optimal);
        // The first agent is back on the road just after the second has passed the bay.
        assert!(
            (0.0..2.0).contains(&(outcome.cost.unwrap().value() - length * 7.9)),
            "{outcome:?}"
        );
        outcome.stats.get("expanded").unwrap()
    });
    assert!(work[2] <= 2.0 * work[0], "{work:?}");
}

/// The first agent is next to its goal, but may park only once the second has come a long way through
/// it. Meanwhile it can take more walks of different lengths than could ever be listed.
#[test]
fn a_long_wait_among_countless_walks_is_proven() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut points = vec![[0.0, 0.0], [-300.3, 0.0], [20.0, 0.0]];
    points.extend((0..6).map(|_| [rng.f64() * 20.0 - 10.0, 10.0 + rng.f64() * 20.0]));
    let mut successors = vec![vec![1, 2, 3], vec![0], vec![0]];
    successors.extend((3..9).map(|from| (3..9).filter(|&to| to != from).collect()));
    successors[3].push(0);
    let model = TimedModel { points, successors, agents: vec![(3, 0), (1, 2)], radius: 0.3 };
    let outcome = solve(&roadmap_instance(&model), "cbics");
    assert_eq!(outcome.status, Status::Optimal);
    // It arrives as soon as it can without touching the second, which leaves at this angle to it.
    let [x, y] = model.points[3];
    let lag = (0.6 - 1e-6) / (y.atan2(x) / 2.0).sin();
    assert!((outcome.cost.unwrap().value() - (320.3 + 300.3 + lag)).abs() < 2e-5, "{outcome:?}");
}

/// The way to the branch is four edges of different lengths.
#[test]
fn two_discs_trade_order_in_an_uneven_corridor() {
    let mut points: Vec<_> = [0.0, 1.12, 2.39, 3.58, 4.88, 6.19].map(|x| [x, 0.0]).into();
    points.push([4.88, 1.2]);
    let successors =
        vec![vec![1], vec![0, 2], vec![1, 3], vec![2, 4], vec![3, 5, 6], vec![4], vec![4]];
    let model = TimedModel { points, successors, agents: vec![(0, 1), (1, 0)], radius: 0.35 };
    let [auto, instants] =
        ["cbics", "cbics:timing=instants"].map(|spec| solve(&roadmap_instance(&model), spec));
    assert_eq!((auto.status, auto.cost), (Status::Optimal, instants.cost));
    assert!(auto.stats.get("expanded").unwrap() < 100.0);
}

#[test]
fn the_output_says_when_a_proof_assumes_whole_waits() {
    let (sandbox, note) = (Sandbox::new(), "among plans with whole-unit waits");
    let hindered = "corridor.scen --neighbours 8";
    sandbox.run(&format!("solve {hindered}")).expect(0, &[note]);
    sandbox.run(&format!("compare {hindered} --solver cbics --solver e-icts")).expect(0, &[note]);
    for (instance, expected) in [
        (hindered, json!(true)),
        ("corridor.scen -k 1 --neighbours 8", json!(false)),
        ("corridor.scen", json!(null)),
    ] {
        let result = sandbox.run(&format!("solve {instance} --json")).expect(0, &[]).json();
        assert_eq!(result["assumes_whole_waits"], expected, "{instance}");
    }
}

#[test]
fn the_baselines_run_in_bench_and_refuse_what_cbics_does() {
    let sandbox = Sandbox::new();
    for name in ["cbs-bc", "cbs-mp-bc", "e-icts"] {
        let bench = format!("bench warehouse.scen -k 4 --neighbours 8 --solver {name}");
        sandbox.run(&format!("{bench} --require-proofs -o {name}.csv")).expect(0, &[name]);
        let solve = format!("solve target.scen --solver {name}");
        sandbox.run(&solve).expect(0, &["optimal"]);
        sandbox.run(&format!("{solve} --robust 1")).expect(2, &["use sat"]);
        sandbox.run(&format!("{solve} --certificate proof")).expect(2, &["cannot write"]);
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
