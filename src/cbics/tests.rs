//! The splits and the searches by intervals, against all paths on small seeded roadmaps.

use super::action::{Action, Actions, Ticks, UNIT, cost, is_loose};
use super::brief::{Ban, Brief};
use super::leg::{self, Leg};
use super::moves::{Durations, Terrain};
use super::mutex::{self, Verdict};
use super::smoothing::prefer_waiting;
use super::{
    biclique, duel::Duels, intervals::Timetable, splice::Splicer, split::Splitter, whole_waits,
};
use crate::check::validate::validate;
use crate::problem::{AgentId, Discs, Instance, Plan, Roadmap, Rules, Vertex, Watch};
use crate::testing::{drawn, scale};
use fastrand::Rng;

/// Each agent's bans.
type Split = [Vec<Ban>; 2];

/// Paths are listed up to this much above the shortest.
const DELAY: Ticks = 4 * UNIT;

/// Two agents. Some edges are shorter than a diameter, and some lead one way.
fn roadmap(rng: &mut Rng) -> Instance {
    let (mut roadmap, count) = (Roadmap::default(), 6);
    for number in 0..count {
        let corner = [(number % 3) as f64, (number / 3) as f64];
        let point = corner.map(|at| 2.0 * at + 1.4 * rng.f64());
        roadmap.add_vertex(&number.to_string(), Some(point)).unwrap();
    }
    let pairs = (0..count).flat_map(|a| (0..count).map(move |b| [a, b].map(Vertex::new)));
    pairs.filter(|_| rng.bool()).for_each(|[a, b]| roadmap.add_edge(a, b, 1).unwrap());
    let mut vertex = || Vertex::new(rng.usize(..count));
    let agents = [0, 4].map(|start| (Vertex::new(start), vertex()));
    let discs = Discs::new(4, 0.1 + 0.5 * rng.f64()).ok();
    roadmap.with_agents(&agents).unwrap().with_rules(Rules { discs, ..Rules::default() })
}

/// Gives `check` each roadmap with a path for both agents, and all their paths with whole waits.
fn for_roadmaps(mut check: impl FnMut(&mut Rng, &Terrain<'_>, &[Vec<Actions>; 2])) {
    let mut rng = Rng::with_seed(1);
    for _ in 0..600 * scale() {
        let instance = roadmap(&mut rng);
        let durations = Durations::new(&instance);
        if let Ok(terrain) = Terrain::new(&instance, &durations, &Watch::default()) {
            check(&mut rng, &terrain, &[0, 1].map(|agent| all_paths(&terrain, agent)));
        }
    }
}

/// By rising cost.
fn all_paths(terrain: &Terrain<'_>, agent: usize) -> Vec<Actions> {
    let (agent, mut found) = (AgentId::new(agent), Vec::<Actions>::new());
    let start = terrain.instance.agent(agent).start;
    let mut open = vec![vec![Action::origin(start)]];
    while let Some(path) = open.pop() {
        terrain.actions_after(agent, path[path.len() - 1], |action, cost| {
            let longer = [&path[..], &[action]].concat();
            match action.parks() {
                _ if cost > terrain.to_goal(agent, start) + DELAY => {}
                true => found.push(longer[1..].into()),
                false => open.push(longer),
            }
        });
    }
    found.sort_by_key(|path| cost(path));
    found
}

fn collision(terrain: &Terrain<'_>, a: &[Action], b: &[Action]) -> Option<[Action; 2]> {
    a.iter().find_map(|&action| Some([action, terrain.body.first_hit(action, b)?]))
}

/// What bans mean, said without slots.
fn keeps(path: &[Action], bans: &[Ban]) -> bool {
    let mut arrival = 0;
    path.iter().all(|action| {
        let is_banned = bans.iter().any(|ban| {
            let (first, late) = (ban.first, action.start - ban.first.start);
            (first.from, first.to, first.parks()) == (action.from, action.to, action.parks())
                && (late >= 0 || first.parks())
                && (late <= ban.delay || ban.arrival >= Some(arrival))
        });
        arrival = if action.waits() { arrival } else { action.end };
        !is_banned
    })
}

/// For two random paths that collide: the paths, and their bans by legs, by bicliques and with a star.
fn random_splits(
    rng: &mut Rng,
    terrain: &Terrain<'_>,
    paths: &[Vec<Actions>; 2],
) -> Option<([Actions; 2], [Split; 3])> {
    let chosen = paths.each_ref().map(|paths| rng.choice(paths).unwrap().clone());
    let core = collision(terrain, &chosen[0], &chosen[1])?;
    let legs = [0, 1].map(|side| Leg::around(core[side], &chosen[side]));
    let [a, b] = biclique::largest(terrain, core);
    let plain = [0, 1].map(|side| vec![leg::give_way(&terrain.body, legs[side], legs[1 - side])]);
    let (mut starred, pivot) =
        (plain.clone(), usize::from(!core[0].parks() && (core[1].parks() || rng.bool())));
    starred[1 - pivot].extend(leg::star(terrain, plain[pivot][0]));
    Some((chosen, [plain, biclique::bans(&terrain.body, [&a, &b]), starred]))
}

#[test]
fn a_split_forbids_the_present_paths_and_loses_no_plan() {
    let (mut pairs, mut wide) = (0, 0);
    for_roadmaps(|rng, terrain, paths| {
        for (chosen, splits) in (0..6).filter_map(|_| random_splits(rng, terrain, paths)) {
            wide += usize::from(splits[1].iter().all(|bans| bans.len() > 1));
            for bans in splits {
                assert!(!keeps(&chosen[0], &bans[0]) && !keeps(&chosen[1], &bans[1]));
                let (bans, lost) = (&bans, |side: usize| paths[side].iter());
                for a in lost(0).filter(|a| !keeps(a, &bans[0])) {
                    for b in lost(1).filter(|b| !keeps(b, &bans[1])) {
                        assert!(collision(terrain, a, b).is_some(), "{a:?} {b:?}");
                        pairs += 1;
                    }
                }
            }
        }
    });
    assert!(pairs > 100_000 && wide > 100, "{pairs} {wide}");
}

#[test]
fn whole_waits_give_the_cheapest_path_and_any_waits_a_bound() {
    let (watch, mut loose, mut spliced) = (Watch::default(), 0, 0);
    for_roadmaps(|rng, terrain, paths| {
        let mut brief = Brief::new(AgentId::new(0));
        let splits: Vec<_> = (0..30).filter_map(|_| random_splits(rng, terrain, paths)).collect();
        for (_, [[bans, _], ..]) in splits {
            if rng.u8(..4) == 0 { &mut brief.duties } else { &mut brief.bans }.extend(bans);
            let fits = |path: &[Action]| {
                keeps(path, &brief.bans) && brief.duties.iter().all(|&duty| !keeps(path, &[duty]))
            };
            let Some(best) = paths[0].iter().find(|path| fits(path)) else { return };
            let timetable = Timetable::new(terrain, &brief);
            let relaxed = timetable.loose_path(&watch).unwrap().unwrap();
            assert!(fits(&relaxed) && cost(&relaxed) <= cost(best));
            loose += usize::from(is_loose(&relaxed));
            let mut found = (cost(&relaxed), None);
            while found.1.is_none() {
                found = whole_waits::find(&timetable, found.0, 0, &|_| true, &watch).unwrap();
                assert!(found.0 <= cost(best));
            }
            let path = found.1.unwrap();
            assert_eq!([found.0, cost(&path)], [cost(best); 2]);
            assert!(fits(&path) && !is_loose(&path));
            let splicer = Splicer { timetable: &timetable, is_clear: &|_| true, watch: &watch };
            if let Some(path) = splicer.find(cost(best) - 5, 9).unwrap() {
                assert!(
                    keeps(&path, &brief.bans) && !is_loose(&path) && cost(&path) <= cost(best) + 4
                );
                spliced += 1;
            }
        }
    });
    assert!(loose > 100 && spliced > 100, "{loose} {spliced}");
}

#[test]
fn a_loop_becomes_a_wait_unless_it_makes_way() {
    let discs = Rules { discs: Some(Discs::default()), ..Rules::default() };
    let timed = |paths: &[&[usize]]| {
        let stops = |path: &&[usize]| {
            path.iter().zip(0..).map(|(&at, time)| (Vertex::new(at), f64::from(time))).collect()
        };
        Plan::timed(paths.iter().map(stops).collect())
    };
    // The second agent crosses the first one's goal, in the middle, at time 3.
    let instance = drawn("@.@/.../@.@", &[[0, 1, 1, 1], [1, 0, 1, 2]]).with_rules(discs);
    let restless = timed(&[&[1, 2, 1, 1, 2], &[0, 0, 0, 2, 4]]);
    let smooth = timed(&[&[1, 1, 1, 1, 2], &[0, 0, 0, 2, 4]]);
    let found = prefer_waiting(&instance, restless);
    assert!(validate(&instance, &found).is_ok());
    assert!(found.sum_of_costs() <= smooth.sum_of_costs());
    assert_eq!(found.paths()[0].chunk_by(PartialEq::eq).count(), 2);
    let instance = drawn("@.@/.../@.@", &[[1, 1, 1, 1], [1, 0, 1, 2]]).with_rules(discs);
    let making_way = timed(&[&[2, 1, 2], &[0, 2, 4]]);
    assert_eq!(prefer_waiting(&instance, making_way.clone()), making_way);
}

#[test]
fn duels_and_mutex_splits_lose_no_plan() {
    let (watch, mut cardinal) = (&Watch::default(), 0);
    for_roadmaps(|_, terrain, paths| {
        let pairs = paths[0].iter().flat_map(|a| paths[1].iter().map(move |b| [a, b]));
        let plans: Vec<_> = pairs.filter(|[a, b]| collision(terrain, a, b).is_none()).collect();
        let Some(least) = plans.iter().map(|[a, b]| cost(a) + cost(b)).min() else { return };
        let splitter =
            |has_intervals| Splitter { terrain, watch, has_intervals, has_bicliques: true };
        let root = splitter(true).root().unwrap();
        assert!(Duels::default().least_sum(&splitter(true), &root, [0, 1]).unwrap() <= least);
        if let Ok(Verdict::Cardinal(children)) =
            mutex::judge(&splitter(false), &root, [0, 1], &mut 0)
        {
            cardinal += 1;
            assert!(plans.iter().all(|plan| {
                children.iter().any(|child| (0..2).all(|a| keeps(plan[a], &child.briefs[a].bans)))
            }));
        }
    });
    assert!(cardinal > 30, "{cardinal}");
}
