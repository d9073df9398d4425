use super::*;
use crate::check::validate::validate;
use crate::problem::{AgentId, Board, Objective, Path, Plan, Rules, Vertex, arrival};
use crate::testing::{all_paths, collide, drawn, is_proven_stuck, random_instance, scale};
use obstacles::Obstacles;

const EFFORT: lacam::Effort = lacam::Effort { visits: 10, bytes: u64::MAX };

fn by_lacam(world: &World, rng: &mut fastrand::Rng) -> Option<Vec<Path>> {
    lacam::persist(world, EFFORT, rng, &Watch::default()).unwrap()
}

/// Both are complete on maps this small, and they share no code.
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
        let smooth = prefer_waiting(&World::new(&instance), false, plan.clone(), || Duration::MAX);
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
        prefer_waiting(&World::new(&instance), false, plan([1, 0, 1, 2, 3]), || Duration::ZERO),
        plan([1, 1, 1, 2, 3])
    );
}

/// LaCAM's plans are full of needless moves.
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
        let smooth = prefer_waiting(&world, true, plan.clone(), || Duration::MAX);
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
    plan_without_tables(&World::new(&instance), 0, &Watch::new(&board)).unwrap();
    let findings = board.findings();
    assert_eq!(findings.lower_bound, 16.into());
    assert_eq!(validate(&instance, &findings.best.as_ref().unwrap().1), Ok(()));
}

#[test]
fn lacam_along_guide_paths_is_as_complete_and_valid() {
    let (mut rng, watch) = (fastrand::Rng::with_seed(3), Watch::default());
    for _ in 0..500 * scale() {
        let world = World::new(&random_instance(&mut rng, 4, 3));
        let mut guides = guide_paths::GuidePaths::new(&world);
        (0..2).for_each(|_| guides.reroute(&mut rng, &watch).unwrap());
        let effort = lacam::Effort { visits: usize::MAX, ..EFFORT };
        match lacam::search(&world, Some(&guides), effort, &mut rng, &watch).unwrap() {
            lacam::Ending::Found(paths) => {
                assert_eq!(validate(&world.instance, &Plan::new(paths)), Ok(()));
            }
            _ => assert!(is_proven_stuck(&world.instance)),
        }
    }
}

/// The search over intervals is held to enumeration in its turn. Maps have up to 49 tiles.
#[test]
fn bitboards_find_paths_as_cheap_as_intervals_do() {
    let (mut rng, watch, mut seen) = (fastrand::Rng::with_seed(4), Watch::default(), [0; 2]);
    for _ in 0..60 * scale() {
        let (side, agents) = *rng.choice(&[(6, 8), (20, 50), (56, 120)]).unwrap();
        let world = World::new(&random_instance(&mut rng, side, agents));
        let effort = lacam::Effort { visits: 300, ..EFFORT };
        let ending = lacam::search(&world, None, effort, &mut rng, &watch).unwrap();
        let lacam::Ending::Found(mut paths) = ending else { continue };
        let mut tables: [Box<dyn Obstacles>; 2] = [
            Box::new(bitboards::Bitboards::new(&world, 310, u64::MAX).unwrap()),
            Box::new(obstacles::Intervals::new(&world, &watch)),
        ];
        for (agent, path) in world.instance.agent_ids().zip(&paths) {
            tables.iter_mut().for_each(|table| table.insert(agent, path));
        }
        for agent in (0..2 * agents).map(|turn| AgentId::new(turn % agents)) {
            let path = &mut paths[agent.index()];
            let max_cost = rng.u32(world.journey(agent).shortest()..arrival(path) + 3).min(309);
            let [by_tiles, by_intervals] = tables.each_mut().map(|table| {
                table.remove(agent, path);
                table.find(agent, max_cost, &mut rng)
            });
            assert_eq!(by_tiles.as_deref().map(arrival), by_intervals.as_deref().map(arrival));
            seen[usize::from(by_tiles.is_some())] += 1;
            by_tiles.into_iter().for_each(|new| *path = new);
            tables.iter_mut().for_each(|table| table.insert(agent, path));
            assert_eq!(validate(&world.instance, &Plan::new(paths.clone())), Ok(()));
        }
    }
    assert!(seen[0] > 500 && seen[1] > 500, "{seen:?}");
}
