use super::*;
use crate::pathfinding::{Constraint, Constraints, World};
use crate::problem::{AgentId, Time, Vertex, Watch, position};
use crate::testing::{all_paths, drawn, obeys, random_constraints, random_instance};
use fastrand::Rng;
use std::collections::BTreeSet;

fn nodes(mdd: &Mdd) -> BTreeSet<(Time, Vertex)> {
    (0..=mdd.depth())
        .flat_map(|time| mdd.level(time).iter().map(move |&vertex| (time, vertex)))
        .collect()
}

/// The steps into level `time`.
fn steps(mdd: &Mdd, time: Time) -> Vec<(Vertex, Vertex)> {
    let ends = |edge: &levels::Edge| {
        (mdd.level(time - 1)[edge.from as usize], mdd.level(time)[edge.to as usize])
    };
    mdd.edges_into(time).iter().map(ends).collect()
}

#[test]
fn an_mdd_is_the_union_of_the_allowed_paths() {
    let mut rng = Rng::with_seed(1);
    let (mut builder, mut built) = (MddBuilder::default(), 0);
    for _ in 0..2000 {
        let world = World::new(&random_instance(&mut rng, 4, 1));
        let journey = world.journey(AgentId::new(0));
        let depth = journey.shortest() + rng.u32(..4);
        let mut list = random_constraints(&mut rng, journey, 5);
        list.retain(|constraint| !matches!(constraint, Constraint::CostAtLeast(_)));
        list.extend(rng.bool().then_some(Constraint::CostAtLeast(depth)));
        let mut paths = all_paths(journey, depth);
        paths.retain(|path| obeys(journey, path, &list));
        let mdd = builder.build(journey, &list.iter().copied().collect(), depth);
        assert_eq!(mdd.is_some(), !paths.is_empty(), "{list:?}");
        let Some(mdd) = mdd else { continue };
        let on_paths =
            paths.iter().flat_map(|path| (0..=depth).map(|time| (time, position(path, time))));
        assert_eq!(nodes(&mdd), on_paths.collect());
        for time in 1..=depth {
            let on_paths =
                paths.iter().map(|path| (position(path, time - 1), position(path, time)));
            assert_eq!(BTreeSet::from_iter(steps(&mdd, time)), on_paths.collect());
        }
        built += 1;
    }
    assert!(built > 800, "{built}");
}

#[test]
fn growing_by_layers_gives_the_same_nodes_as_building_at_once() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..200 {
        let world = World::new(&random_instance(&mut rng, 9, 1));
        let journey = world.journey(AgentId::new(0));
        let mut layers = Layers::new(journey);
        for delay in 0..7 {
            layers.grow();
            let times = |reach: &Reach| reach.earliest..layers.end(*reach, delay + 1);
            let grown = layers
                .reaches()
                .iter()
                .flat_map(|reach| times(reach).map(|time| (time, reach.vertex)));
            let mdd =
                MddBuilder::default().build(journey, Constraints::NONE, journey.shortest() + delay);
            assert_eq!(nodes(&mdd.unwrap()), grown.collect());
        }
    }
}

/// Holds the mutexes to a search over the two agents' joint states. Returns how many there are
/// between different vertices.
fn assert_theorem_one(world: &World, mdds: [&Mdd; 2]) -> usize {
    let mutexes = Mutexes::propagate(world.graph(), mdds, &Watch::default()).unwrap();
    let mut reachable = BTreeSet::from([mdds.map(|mdd| mdd.level(0)[0])]);
    let mut propagated = 0;
    assert_eq!(mutexes.depth(), mdds[0].depth().min(mdds[1].depth()));
    for time in 1..=mutexes.depth() {
        let [first, second] = mdds.map(|mdd| steps(mdd, time));
        let joint = first.iter().flat_map(|a| second.iter().map(move |b| (a, b)));
        let legal = joint.filter(|(a, b)| {
            a.1 != b.1 && (a.0, a.1) != (b.1, b.0) && reachable.contains(&[a.0, b.0])
        });
        reachable = legal.map(|(a, b)| [a.1, b.1]).collect();
        let all = mdds[0]
            .level(time)
            .iter()
            .flat_map(|&a| mdds[1].level(time).iter().map(move |&b| [a, b]));
        let expected: BTreeSet<_> = all.filter(|pair| !reachable.contains(pair)).collect();
        assert_eq!(mutexes.at(time).collect::<BTreeSet<_>>(), expected);
        let tables = [0, 1].map(|agent| world.journey(AgentId::new(agent)).to_goal);
        assert!(mutexes.frontier_at(time, tables).all(|pair| expected.contains(&pair)));
        propagated += expected.iter().filter(|[a, b]| a != b).count();
    }
    propagated
}

#[test]
fn mutexes_are_the_pairs_that_two_agents_cannot_reach() {
    let mut rng = Rng::with_seed(3);
    let (mut builder, mut propagated) = (MddBuilder::default(), 0);
    for _ in 0..3000 {
        let world = World::new(&random_instance(&mut rng, 6, 2));
        let mdds = [0, 1].map(|agent| {
            let journey = world.journey(AgentId::new(agent));
            let constraints = random_constraints(&mut rng, journey, 3).into_iter().collect();
            builder.build(journey, &constraints, journey.shortest() + rng.u32(..4))
        });
        if let [Some(first), Some(second)] = &mdds {
            propagated += assert_theorem_one(&world, [first, second]);
        }
    }
    assert!(propagated > 1000, "{propagated}");
}

#[test]
fn a_rectangle_wider_than_a_word_has_few_frontier_mutexes() {
    let open = vec![".".repeat(70); 70].join("/");
    let world = World::new(&drawn(&open, &[[0, 1, 69, 68], [1, 0, 68, 69]]));
    let journeys = [0, 1].map(|agent| world.journey(AgentId::new(agent)));
    let [first, second] = journeys
        .map(|journey| MddBuilder::default().build(journey, Constraints::NONE, 136).unwrap());
    assert!(assert_theorem_one(&world, [&first, &second]) > 50_000);
    let mutexes = Mutexes::propagate(world.graph(), [&first, &second], &Watch::default()).unwrap();
    let frontier = (1..=136)
        .flat_map(|time| mutexes.frontier_at(time, journeys.map(|journey| journey.to_goal)));
    let between_vertices: Vec<_> = frontier.filter(|[a, b]| a != b).collect();
    assert_eq!(between_vertices, [journeys.map(|journey| journey.ends()[0])]);
}

#[test]
fn a_stop_ends_a_search_and_an_mdd_rather_than_leave_them_empty() {
    use crate::pathfinding::{ConflictAvoidanceTable, Query, Search};
    use crate::testing::{drawn, is_stopped};
    let (world, watch) = (World::new(&drawn("....", &[[0, 0, 3, 0]])), Watch::default());
    let (journey, nobody) = (world.journey(AgentId::new(0)), ConflictAvoidanceTable::new(&world));
    watch.stop();
    assert!(is_stopped(|| MddBuilder::new(&watch).build(journey, Constraints::NONE, 3)));
    assert!(is_stopped(|| Search::new(&watch).find(&Query::new(journey, &nobody))));
}
