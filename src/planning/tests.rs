use super::configuration::Model;
use super::*;
use crate::check::validate::validate;
use crate::generate::{self, Layout};
use crate::joint::{JointSearch, Reached};
use crate::problem::{
    AgentId, AtGoal, Board, Instance, Objective, Path, Plan, Rules, Vertex, arrival,
};
use crate::testing::{all_paths, collide, drawn, is_proven_stuck, random_instance, scale};
use obstacles::Obstacles;

const EFFORT: lacam::Effort = lacam::Effort { visits: usize::MAX, bytes: u64::MAX };

fn task() -> Task {
    Task {
        options: PlanningOptions::default(),
        seed: 0,
        initial_plan: None,
        started: Instant::now(),
        time: None,
        iterations: Some(0),
        bytes: u64::MAX,
        has_gap: false,
        is_huge: false,
    }
}

fn by_lacam(world: &World, rng: &mut fastrand::Rng) -> Option<Vec<Path>> {
    match lacam::search(&Model::exact(world), None, EFFORT, rng, &Watch::default()).unwrap() {
        lacam::Ending::Found(paths) => Some(paths),
        lacam::Ending::Exhausted => None,
        lacam::Ending::OutOfEffort => panic!("it has no limits"),
    }
}

/// A grid with a random mix of the rules that a grid can have.
fn random_fleet(rng: &mut fastrand::Rng, side: usize, agents: usize) -> Instance {
    let mut instance = random_instance(rng, side, agents + 1);
    let (all, vertices) = (instance.agents().to_vec(), instance.graph().vertex_count());
    instance = instance.with_agents(all[1..].into()).unwrap();
    let most_held = 3 * rng.u32(..2);
    let (most_stops, anywhere) =
        (2 * rng.usize(..2), |rng: &mut fastrand::Rng| Vertex::new(rng.usize(..vertices)));
    for agent in 0..agents {
        let stops: Vec<_> =
            (0..rng.usize(..=most_stops)).map(|_| (anywhere(rng), rng.u32(..=most_held))).collect();
        instance = instance.with_dwell_stops(agent, &stops).unwrap();
        instance = instance.with_start_time(agent, rng.u32(..=most_held)).unwrap();
        instance = match rng.u8(..12) {
            0 => instance.with_idle(agent),
            1 => instance.with_deadline(agent, rng.u32(..8 * side as u32)),
            _ => Ok(instance),
        }
        .unwrap();
    }
    for _ in 0..rng.u8(..8).saturating_sub(5) {
        let from = rng.u32(..2 * side as u32);
        let until = (rng.u8(..4) > 0).then(|| from + rng.u32(..4));
        instance = instance.with_closed(anywhere(rng), from, until).unwrap();
    }
    let aisles = (0..side * (rng.usize(..3) / 2)).filter_map(|_| {
        let from = anywhere(rng);
        let to = *rng.choice(instance.graph().successors(from))?;
        [from, to].into_iter().map(|it| instance.graph().cell(it)).collect()
    });
    let aisles: Vec<Vec<_>> = aisles.collect();
    instance = instance.with_one_way(&aisles).unwrap();
    for _ in 0..rng.u8(..6).saturating_sub(3) {
        let mut path = vec![all[0].start];
        for _ in 0..side {
            path.extend(rng.choice(instance.graph().successors(path[path.len() - 1])));
        }
        instance = instance.with_traffic(&path, rng.u32(..3), rng.u8(..8) == 0).unwrap();
    }
    instance.with_rules(Rules {
        turns: rng.bool(),
        robust: rng.u16(..4).saturating_sub(1),
        // Solvers refuse an agent that could vanish while it is held.
        at_goal: if most_held == 0 && rng.bool() { AtGoal::Vanish } else { AtGoal::Stay },
        any_goal: rng.u8(..4) == 0,
        ..Rules::default()
    })
}

/// LaCAM under the exact rules is tested directly here. In `tests/first_plans.rs` a quicker method usually finds the
/// plan first, which could hide a fault in this fallback.
#[test]
fn under_any_rules_lacam_finds_a_valid_plan_exactly_when_the_joint_search_does() {
    let (mut rng, watch, mut seen) = (fastrand::Rng::with_seed(5), Watch::default(), [0; 2]);
    for _ in 0..500 * scale() {
        let instance = random_fleet(&mut rng, 3, 2);
        let world = World::new(&instance);
        // LaCAM is started only if each agent has a path when alone.
        if world.least_costs(&watch).unwrap().contains(&FOREVER) {
            continue;
        }
        let plan = by_lacam(&world, &mut rng).map(|paths| world.plan(paths));
        plan.iter().for_each(|plan| assert_eq!(validate(&instance, plan), Ok(())));
        if !instance.depends_on_the_clock() {
            let agents: Vec<AgentId> = instance.agent_ids().collect();
            let exact = JointSearch::new(&world, &agents, &watch).run(None, u64::MAX / 2).unwrap();
            assert_eq!(plan.is_none(), exact == Reached::NoPlan, "{instance:?}");
        }
        seen[usize::from(plan.is_some())] += 1;
    }
    assert!(seen[0] > 20 && seen[1] > 200, "{seen:?}");
}

/// LaCAM and the proof that no plan exists are both complete on maps this small, and they share no code.
#[test]
fn lacam_finds_a_valid_plan_exactly_when_exhaustion_finds_no_reason() {
    let (mut rng, mut stuck) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..1500 * scale() {
        let agents = rng.usize(2..5);
        let instance = random_instance(&mut rng, 4, agents);
        let paths = by_lacam(&World::new(&instance), &mut rng);
        assert_eq!(paths.is_none(), is_proven_stuck(&instance), "{instance:?}");
        let Some(plan) = paths.map(Plan::new) else {
            stuck += 1;
            continue;
        };
        assert_eq!(validate(&instance, &plan), Ok(()));
        let smooth =
            prefer_waiting(&World::new(&instance), false, plan.clone(), None, || Duration::MAX);
        assert_eq!(validate(&instance, &smooth), Ok(()));
        assert!(smooth.sum_of_costs() <= plan.sum_of_costs());
    }
    assert!(stuck > 100, "{stuck}");
}

#[test]
fn a_needless_loop_becomes_a_wait() {
    let instance = drawn("....", &[[1, 0, 3, 0]]);
    let plan = |path: [usize; 5]| Plan::new(vec![path.map(Vertex::new).into()]);
    assert_eq!(
        prefer_waiting(&World::new(&instance), false, plan([1, 0, 1, 2, 3]), None, || {
            Duration::ZERO
        }),
        plan([1, 1, 1, 2, 3])
    );
}

/// The input is LaCAM's plans, because they are full of needless moves.
#[test]
fn a_smoothed_agent_has_the_fewest_moves_and_arrives_no_later_than_it_must() {
    let (mut rng, mut dropped, mut put_off) = (fastrand::Rng::with_seed(2), 0, 0);
    let moves = |path: &[Vertex]| path.windows(2).filter(|step| step[0] != step[1]).count();
    for _ in 0..12_000 * scale() {
        let objective = [Objective::SumOfCosts, Objective::Makespan][rng.usize(..2)];
        let rules = Rules { objective, ..Rules::default() };
        let world = World::new(&random_instance(&mut rng, 4, 4).with_rules(rules));
        let paths = by_lacam(&world, &mut rng);
        let Some(plan) = paths.map(Plan::new).filter(|plan| plan.makespan() < 7.into()) else {
            continue;
        };
        let smooth = prefer_waiting(&world, true, plan.clone(), None, || Duration::MAX);
        assert_eq!(validate(&world.instance, &smooth), Ok(()));
        assert!(smooth.cost(objective) <= plan.cost(objective));
        for (agent, (old, new)) in plan.paths().iter().zip(smooth.paths()).enumerate() {
            let journey = world.journey(AgentId::new(agent));
            let deadline = match objective {
                Objective::SumOfCosts => arrival(new),
                Objective::Makespan => smooth.makespan().value() as u32,
            };
            let others = || smooth.paths().iter().enumerate().filter(|&(other, _)| other != agent);
            let mut free = all_paths(journey, deadline);
            free.retain(|path| others().all(|(_, other)| !collide(journey, &rules, path, other)));
            let best = free.iter().map(|path| (moves(path), path.len())).min().unwrap();
            assert_eq!(moves(new), best.0);
            assert!(new.len() <= old.len().max(best.1));
            dropped += u32::from(moves(new) < moves(old));
            put_off += u32::from(new.len() > old.len());
        }
    }
    assert!(dropped > 100 && put_off > 0, "{dropped}, {put_off}");
}

#[test]
fn planning_without_tables_gives_a_valid_plan_and_the_unhindered_bound() {
    let instance = drawn("...../.@@@./.....", &[[2, 0, 2, 2], [2, 2, 2, 0], [0, 0, 4, 0]]);
    let board = Board::new(Objective::SumOfCosts, 0.0);
    let task = Task { is_huge: true, ..task() };
    improve(&World::new(&instance), || Ok(Vec::new()), &task, &Watch::new(&board)).unwrap();
    let findings = board.findings();
    assert_eq!(findings.lower_bound, 16.into());
    assert_eq!(validate(&instance, &findings.best.as_ref().unwrap().1), Ok(()));
}

/// The first agent passes the second one's goal late. The second can wait for that only where the third has parked.
#[test]
fn two_agents_stop_evicting_each_other_when_a_third_can_give_way() {
    let agents = [[0, 0, 8, 0], [4, 1, 4, 0], [4, 2, 4, 1]];
    let instance = drawn("........./@@@@.@@@@/@@@@.@@@@", &agents).with_start_time(0, 30).unwrap();
    let (world, task, watch) = (World::new(&instance), task(), Watch::default());
    let paths =
        Prioritised::new(&world, &task, 0, &watch).complete(&mut fastrand::Rng::with_seed(0));
    assert_eq!(validate(&instance, &world.plan(paths.unwrap().unwrap())), Ok(()));
}

/// Agents that have parked close the narrow aisles, so several must give way to one that is late.
#[test]
fn a_plan_is_brought_within_the_deadlines_that_a_good_plan_meets() {
    for (seed, (turns, robust, bitboards)) in
        (0..).zip([(false, 0, true), (true, 0, true), (false, 1, true), (true, 1, false)])
    {
        let grid = generate::map(Layout::Warehouse(10), 60, 21, seed).unwrap();
        let agents = generate::agents(&grid, 70, seed).unwrap();
        let rules = Rules { turns, robust, ..Rules::default() };
        let mut instance = Instance::on_grid(grid, &agents).unwrap().with_rules(rules);
        let [first, good] = [0, 1000].map(|iterations| {
            let board = Board::new(Objective::SumOfCosts, 0.0);
            let (world, task) =
                (World::new(&instance), Task { iterations: Some(iterations), ..task() });
            improve(&world, || Ok(Vec::new()), &task, &Watch::new(&board)).unwrap();
            board.findings().best.clone().unwrap().1
        });
        let untimed = instance.clone();
        for (agent, path) in good.paths().iter().enumerate() {
            instance = instance.with_deadline(agent, arrival(path) * 11 / 10 + 1).unwrap();
        }
        assert!(validate(&instance, &first).is_err());
        let options = PlanningOptions { bitboards, ..PlanningOptions::default() };
        let (world, task) = (World::new(&instance), Task { options, ..task() });
        let mut rng = fastrand::Rng::with_seed(seed);
        // The search is not complete, and its caller too tries again.
        let succeeds = (0..4).any(|_| {
            let plan = tardiness::reduce(&world, &first, 1000, &task, &mut rng, &Watch::default());
            assert_eq!(validate(&untimed, plan.as_ref().unwrap()), Ok(()), "{rules}");
            validate(&instance, &plan.unwrap()).is_ok()
        });
        assert!(succeeds, "{rules}");
    }
}

#[test]
fn a_huge_job_goes_on_improving_its_first_plan() {
    let instance = random_instance(&mut fastrand::Rng::with_seed(1), 24, 100);
    let [first, later] = [0, 500].map(|rounds| {
        let (board, task) =
            (Board::new(Objective::SumOfCosts, 0.0), Task { is_huge: true, ..task() });
        let task = Task { iterations: Some(rounds), ..task };
        improve(&World::new(&instance), || Ok(Vec::new()), &task, &Watch::new(&board)).unwrap();
        let (cost, plan) = board.findings().best.clone().unwrap();
        assert_eq!(validate(&instance, &plan), Ok(()));
        cost
    });
    assert!(later < first, "{later} {first}");
}

#[test]
fn lacam_along_guide_paths_is_as_complete_and_valid() {
    let (mut rng, watch) = (fastrand::Rng::with_seed(3), Watch::default());
    for _ in 0..500 * scale() {
        let world = World::new(&random_instance(&mut rng, 4, 3));
        let mut guides = guide_paths::GuidePaths::new(&world);
        (0..2).for_each(|_| guides.reroute(&mut rng, &watch).unwrap());
        match lacam::search(&Model::exact(&world), Some(&guides), EFFORT, &mut rng, &watch).unwrap()
        {
            lacam::Ending::Found(paths) => {
                assert_eq!(validate(&world.instance, &Plan::new(paths)), Ok(()));
            }
            _ => assert!(is_proven_stuck(&world.instance)),
        }
    }
}

/// The search over intervals is itself tested against enumeration. Maps have up to 49 tiles.
#[test]
fn bitboards_find_paths_as_cheap_as_intervals_do() {
    let (mut rng, watch, mut seen) = (fastrand::Rng::with_seed(4), Watch::default(), [0; 2]);
    for _ in 0..150 * scale() {
        let (side, agents) = *rng.choice(&[(6, 6), (20, 30), (56, 60)]).unwrap();
        let world = World::new(&random_fleet(&mut rng, side, agents));
        let first = Prioritised::new(&world, &task(), 0, &watch).complete(&mut rng).unwrap();
        let Some(mut paths) = first.filter(|paths| paths.iter().all(|it| it.len() < 310)) else {
            continue;
        };
        let mut tables: [Box<dyn Obstacles>; 2] = [
            bitboards::new(&world, 310, u64::MAX).unwrap(),
            Box::new(obstacles::Intervals::new(&world, &watch)),
        ];
        for (agent, path) in world.instance.agent_ids().zip(&paths) {
            tables.iter_mut().for_each(|table| table.insert(agent, path));
        }
        for agent in (0..2 * agents).map(|turn| AgentId::new(turn % agents)) {
            let path = &mut paths[agent.index()];
            let max_cost = rng.u32(world.journey(agent).shortest()..arrival(path) + 3).min(309);
            let [by_bitboards, by_intervals] = tables.each_mut().map(|table| {
                table.remove(agent, path);
                table.find(
                    agent,
                    world.journey(agent),
                    max_cost,
                    obstacles::Breadth::Full,
                    &mut rng,
                )
            });
            assert_eq!(by_bitboards.as_deref().map(arrival), by_intervals.as_deref().map(arrival));
            seen[usize::from(by_bitboards.is_some())] += 1;
            by_bitboards.into_iter().for_each(|new| *path = new);
            tables.iter_mut().for_each(|table| table.insert(agent, path));
            assert_eq!(validate(&world.instance, &world.plan(paths.clone())), Ok(()));
        }
    }
    assert!(seen[0] > 500 && seen[1] > 500, "{seen:?}");
}
