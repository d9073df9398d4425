use super::*;
use crate::problem::{AgentId, Rules};
use crate::problem::{AtGoal, Path, Vertex, arrival};
use crate::testing::{all_paths, collide, obeys, random_constraints, random_instance};
use fastrand::Rng;

fn random_world(rng: &mut Rng) -> World {
    let at_goal = if rng.u8(..4) == 0 { AtGoal::Vanish } else { AtGoal::Stay };
    let robust = rng.u16(..5).saturating_sub(2);
    World::new(&random_instance(rng, 4, 3).with_rules(Rules {
        at_goal,
        robust,
        ..Rules::default()
    }))
}

fn random_path(rng: &mut Rng, journey: Journey<'_>) -> Path {
    rng.choice(all_paths(journey, journey.shortest() + 3)).unwrap()
}

#[test]
fn the_table_finds_exactly_the_pairs_that_collide() {
    let mut rng = Rng::with_seed(1);
    let mut seen = [0; 2];
    for _ in 0..2000 {
        let world = random_world(&mut rng);
        let [a, b] = [0, 1].map(AgentId::new);
        let paths = [a, b].map(|agent| random_path(&mut rng, world.journey(agent)));
        let mut table = ConflictAvoidanceTable::new(&world);
        table.insert(a, &paths[0]);
        table.insert(b, &paths[1]);
        let expected = collide(world.journey(a), world.rules(), &paths[0], &paths[1]);
        assert_eq!(table.count_collisions(a, &paths[0]) > 0, expected, "{paths:?}");
        assert_eq!(table.count_collisions(b, &paths[1]) > 0, expected, "{paths:?}");
        table.remove(b, &paths[1]);
        assert_eq!(table.count_collisions(a, &paths[0]), 0);
        seen[usize::from(expected)] += 1;
    }
    assert!(seen[0] > 200 && seen[1] > 200, "{seen:?}");
}

#[test]
fn search_equals_enumeration_of_all_paths() {
    let mut rng = Rng::with_seed(2);
    let mut search = Search::default();
    let mut seen = [0; 2];
    for case in 0..3000 {
        let world = random_world(&mut rng);
        let journey = world.journey(AgentId::new(0));
        let mut table = ConflictAvoidanceTable::new(&world);
        let others = [1, 2].map(AgentId::new).map(|agent| {
            let path = random_path(&mut rng, world.journey(agent));
            table.insert(agent, &path);
            path
        });
        let list = random_constraints(&mut rng, journey, 6);
        let old = random_path(&mut rng, journey);
        let is_clear = |prefix: &&[Vertex]| {
            let passing = Journey { stays: false, ..journey };
            let mut hits = 0;
            table.collisions(AgentId::new(0), &old, |it| {
                hits += u32::from(it.time < prefix.len() as u32)
            });
            hits == 0 && obeys(passing, prefix, &list)
        };
        let prefix = &old[..rng.usize(..=journey.shortest() as usize)];
        let prefix = Some(prefix).filter(|it| case % 3 == 0 && !it.is_empty()).filter(is_clear);
        let query = Query {
            prefix: prefix.unwrap_or_default(),
            is_hasty: rng.bool(),
            constraints: &list.iter().copied().collect(),
            free_cost: rng.u32(..7),
            max_cost: journey.shortest() + 4,
            max_penalty: if rng.bool() { 0 } else { 1000 },
            salt: rng.u32(..),
            ..Query::new(journey, &table)
        };
        let rank = |path: &Path| {
            let collides = others.iter().any(|other| collide(journey, world.rules(), path, other));
            (arrival(path).max(query.free_cost), collides)
        };
        let mut allowed = all_paths(journey, query.max_cost);
        allowed
            .retain(|path| obeys(journey, path, &list) && (query.max_penalty > 0 || !rank(path).1));
        allowed.retain(|path| path.starts_with(query.prefix));
        let found = search.find(&query);
        assert_eq!(
            found.as_ref().map(rank),
            allowed.iter().map(rank).min(),
            "case {case}: {list:?}"
        );
        assert!(found.as_ref().is_none_or(|path| allowed.contains(path)), "case {case}: {found:?}");
        seen[usize::from(found.is_some())] += 1;
    }
    assert!(seen[0] > 300 && seen[1] > 300, "{seen:?}");
}

#[test]
fn a_search_that_may_join_a_clear_suffix_misses_no_path_without_collisions() {
    let (mut rng, mut search, mut joined) = (Rng::with_seed(3), Search::default(), 0);
    for case in 0..3000 {
        let world = random_world(&mut rng);
        let [agent, other] = [0, 1].map(AgentId::new);
        let (journey, mut table) = (world.journey(agent), ConflictAvoidanceTable::new(&world));
        let [old, others] = [agent, other].map(|it| random_path(&mut rng, world.journey(it)));
        table.insert(other, &others);
        // A collision is reported where a stay begins to have it, so the suffix begins after that stay.
        let mut last = 0;
        table.collisions(agent, &old, |it| last = it.time as usize);
        let since = (last + 1..old.len()).find(|&it| old[it] != old[last]).unwrap_or(old.len());
        let suffix = Suffix { since: since as u32, steps: &old[since..] };
        let cost = arrival(&old);
        let plain = Query { free_cost: cost, max_cost: cost, ..Query::new(journey, &table) };
        let found = search.find(&Query { suffix, ..plain }).unwrap();
        let allowed = all_paths(journey, cost);
        let is_clear = |path: &Path| !collide(journey, world.rules(), path, &others);
        assert!(allowed.contains(&found), "case {case}: {found:?}");
        assert_eq!(is_clear(&found), allowed.iter().any(is_clear), "case {case}: {found:?}");
        joined += usize::from(Some(found) != search.find(&plain));
    }
    assert!(joined > 30, "{joined}");
}
