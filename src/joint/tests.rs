use super::search::{Bystanders, JointSearch, Reached};
use crate::check::validate::validate;
use crate::pathfinding::{ConflictAvoidanceTable, World};
use crate::problem::{AgentId, AtGoal, Board, Instance, Objective, Plan, Rules, Vertex, Watch};
use crate::testing::{drawn, is_proven_stuck, random_instance, scale};

fn all_agents(instance: &Instance) -> Vec<AgentId> {
    instance.agent_ids().collect()
}

fn random_rules(rng: &mut fastrand::Rng) -> Rules {
    Rules {
        objective: [Objective::SumOfCosts, Objective::Makespan][rng.usize(..2)],
        at_goal: [AtGoal::Stay, AtGoal::Vanish][rng.usize(..2)],
        robust: rng.u16(..3),
        ..Rules::default()
    }
}

#[test]
fn a_search_in_small_pieces_rises_to_the_same_plan() {
    let (mut rng, watch, mut stuck) = (fastrand::Rng::with_seed(1), Watch::default(), 0);
    for _ in 0..400 * scale() {
        let rules = random_rules(&mut rng);
        let instance = random_instance(&mut rng, 4, 3).with_rules(rules);
        let world = World::new(&instance);
        let [mut whole, mut pieces, mut hasty] =
            [(); 3].map(|()| JointSearch::new(&world, &all_agents(&instance), &watch));
        let mut bound = 0;
        let last = loop {
            match pieces.run(None, rng.u64(1..20)).unwrap() {
                Reached::Bound(next) => assert!(std::mem::replace(&mut bound, next) <= next),
                last => break last,
            }
        };
        assert_eq!(whole.run(None, u64::MAX).unwrap(), last);
        assert_eq!(pieces.run(None, 1).unwrap(), last);
        hasty.care = 0;
        match (last, hasty.run(None, u64::MAX).unwrap()) {
            (Reached::Plan(cost, _), Reached::Plan(same, paths)) => {
                let plan = Plan::new(paths);
                assert_eq!(validate(&instance, &plan), Ok(()));
                assert!(bound <= cost && same == cost && plan.cost(rules.objective) == cost.into());
            }
            (Reached::NoPlan, Reached::NoPlan) => stuck += 1,
            differing => panic!("{differing:?}"),
        }
    }
    assert!(stuck > 20, "{stuck}");
}

/// Moving early prunes most in a crowd. With bystanders and endless care it is off.
#[test]
fn moving_early_loses_no_plan() {
    let (mut rng, watch, mut work) = (fastrand::Rng::with_seed(3), Watch::default(), [0; 2]);
    for _ in 0..400 * scale() {
        let (count, rules) = (rng.usize(3..6), Rules { robust: 0, ..random_rules(&mut rng) });
        let instance = random_instance(&mut rng, 8 - count.max(4), count).with_rules(rules);
        let world = World::new(&instance);
        let nobody = ConflictAvoidanceTable::new(&world);
        let costs = [None, Some(Bystanders { paths: &nobody, weights: &[] })].map(|others| {
            let mut search = JointSearch::new(&world, &all_agents(&instance), &watch);
            search.care = u64::MAX;
            let reached = search.run(others, u64::MAX).unwrap();
            work[usize::from(others.is_some())] += search.work();
            if let Reached::Plan(cost, _) = reached { Some(cost) } else { None }
        });
        assert_eq!(costs[0], costs[1], "{instance:?}");
    }
    assert!(3 * work[0] < 2 * work[1], "{work:?}");
}

#[test]
fn ties_are_broken_away_from_bystanders() {
    for corner in [[2, 0, 2, 0], [0, 2, 0, 2]] {
        let instance = drawn(".../.@./...", &[[0, 0, 2, 2], corner]);
        let (world, watch) = (World::new(&instance), Watch::default());
        let (mut paths, bystander) =
            (ConflictAvoidanceTable::new(&world), instance.agents()[1].start);
        paths.insert(AgentId::new(1), &[bystander]);
        let mut search = JointSearch::new(&world, &[AgentId::new(0)], &watch);
        let reached = search.run(Some(Bystanders { paths: &paths, weights: &[] }), u64::MAX);
        let Ok(Reached::Plan(4, paths)) = reached else { panic!("{reached:?}") };
        assert!(!paths[0].contains(&bystander));
    }
}

#[test]
fn an_agent_with_time_to_spare_waits() {
    let instance = drawn("....../@@@@.@/@@@@.@", &[[0, 0, 5, 0], [4, 1, 4, 0]]);
    let (world, watch) = (World::new(&instance), Watch::default());
    let reached = JointSearch::new(&world, &all_agents(&instance), &watch).run(None, u64::MAX);
    let Ok(Reached::Plan(10, paths)) = reached else { panic!("{reached:?}") };
    assert_eq!(paths[1], [6, 6, 6, 6, 6, 4].map(Vertex::new));
}

/// A state of so many agents may have countless steps.
#[test]
fn the_budget_holds_within_one_expansion() {
    let rows = vec![".".repeat(40); 40].join("/");
    let agents: Vec<_> = (0..36).map(|at| [at, 35 - at, at + 4, 39 - at]).collect();
    let instance = drawn(&rows, &agents);
    let (world, watch) = (World::new(&instance), Watch::default());
    let mut search = JointSearch::new(&world, &all_agents(&instance), &watch);
    assert_eq!(search.run(None, 300), Ok(Reached::Bound(36 * 8)));
    assert!(search.work() < 400 && search.bytes() < 1 << 20);
}

/// The first arrangement alone has billions of rotations. With a way back to the first agent of a
/// chain they fill the memory; without, they take for ever and find nothing.
#[test]
fn the_prover_gives_up_on_countless_rotations() {
    for has_way_back in [true, false] {
        let pairs = (0..20).flat_map(|a| (0..20).map(move |b| (a, b)));
        let mut edges: Vec<_> = pairs.filter(|&(_, to)| has_way_back || to > 0).collect();
        edges.push((19, 20));
        let agents: Vec<_> = (0..20).map(|agent| (agent, agent + 1)).collect();
        assert!(!is_proven_stuck(&Instance::on_graph(21, &edges, &agents).unwrap()));
    }
}

#[test]
fn a_few_agents_are_blamed_only_if_they_alone_have_no_plan() {
    let (mut rng, mut blamed) = (fastrand::Rng::with_seed(2), 0);
    for _ in 0..600 * scale() {
        let (count, rules) = (rng.usize(3..6), random_rules(&mut rng));
        let instance = random_instance(&mut rng, 4, count).with_rules(rules);
        let (world, board) = (World::new(&instance), Board::new(rules.objective, 0.0));
        let watch = Watch::new(&board);
        super::prove_no_plan_for_a_few(&world, &all_agents(&instance), None, &watch).unwrap();
        let Some(reason) = board.findings().no_plan.clone() else { continue };
        let named: Vec<_> = reason.agents().iter().copied().map(AgentId::new).collect();
        let reached = JointSearch::new(&world, &named, &watch).run(None, u64::MAX);
        assert_eq!(reached, Ok(Reached::NoPlan), "{instance:?}");
        blamed += u32::from(named.len() < count);
    }
    assert!(blamed > 50, "{blamed}");
}
