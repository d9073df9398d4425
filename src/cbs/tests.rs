use super::options::{Corridors, MutexReasoning, Order, Rectangles};
use super::route::Route;
use super::split::{Pair, Split};
use super::team::Slot;
use super::*;
use crate::pathfinding::{Constraint, Journey};
use crate::problem::options::Choice;
use crate::problem::{AgentId, AtGoal, Instance, Path, Rules, Site, Vertex};
use crate::testing::{
    all_paths, collide, drawn, obeys, random_constraints, random_instance, scale,
};
use fastrand::Rng;
use rustc_hash::FxHashSet;

/// One agent at one time, in a search over all its paths.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Walker {
    vertex: Vertex,
    /// Its sites one and two steps ago.
    past: [Option<Site>; 2],
    has_arrived: bool,
    /// Which of the two branches it has broken.
    broken: [bool; 2],
}

struct Walk<'a> {
    journey: Journey<'a>,
    obeyed: Vec<Constraint>,
    branches: [&'a [Constraint]; 2],
    margin: usize,
}

impl Walk<'_> {
    fn site(&self, walker: Walker) -> Option<Site> {
        (self.journey.stays || !walker.has_arrived).then(|| self.journey.graph.site(walker.vertex))
    }

    /// The walkers on `vertex` at `time`: one that goes on, and one that makes its last arrival.
    /// `has_arrived` takes effect a step later, so that a vanishing agent is on its goal once.
    fn enter(
        &self,
        before: Option<Walker>,
        vertex: Vertex,
        time: Time,
    ) -> Vec<(Walker, Option<Site>)> {
        let was_done = before.is_some_and(|walker| walker.has_arrived);
        let from = before.and_then(|walker| self.site(walker));
        let site = (self.journey.stays || !was_done).then(|| self.journey.graph.site(vertex));
        let may_arrive =
            self.journey.is_goal(vertex) && before.is_none_or(|walker| walker.vertex != vertex);
        let choices =
            [false, true].into_iter().filter(|&arrives| !arrives || may_arrive && !was_done);
        let walkers = choices.filter_map(|arrives| {
            let breaks = |constraint: &Constraint| match *constraint {
                Constraint::Avoid { site: banned, from, until } => {
                    let stays_there = arrives && self.journey.stays;
                    site == Some(banned) && time <= until && (from <= time || stays_there)
                }
                Constraint::NoMove { from: a, to, time: at } => {
                    (from, site, time) == (Some(a), Some(to), at)
                }
                Constraint::CostAtLeast(cost) => arrives && time < cost,
                Constraint::CostAtMost(cost) => arrives && time > cost,
            };
            let old = before.map_or([false; 2], |walker| walker.broken);
            let mut past = [site, before.and_then(|walker| walker.past[0])];
            past[self.margin..].fill(None);
            let broken =
                [0, 1].map(|branch| old[branch] || self.branches[branch].iter().any(breaks));
            let walker = Walker { vertex, past, has_arrived: was_done || arrives, broken };
            (!self.obeyed.iter().any(breaks)).then_some((walker, site))
        });
        walkers.collect()
    }

    fn steps(&self, walker: Walker, time: Time, horizon: Time) -> Vec<(Walker, Option<Site>)> {
        let moves =
            if walker.has_arrived { &[] } else { self.journey.graph.successors(walker.vertex) };
        let next = moves.iter().copied().chain([walker.vertex]);
        let in_time = next.filter(|&vertex| time + self.journey.to_goal.from(vertex) <= horizon);
        in_time.flat_map(|vertex| self.enter(Some(walker), vertex, time)).collect()
    }
}

/// Searches all pairs of paths that obey the routes' constraints, do not collide and end by
/// `horizon`, for one that breaks both branches.
fn loses_a_plan(world: &World, routes: [&Route; 2], split: &Split, horizon: Time) -> bool {
    let [a, b] = [0, 1].map(|side| Walk {
        journey: world.journey(routes[side].agent),
        obeyed: routes[side].bans.iter().collect(),
        branches: [0, 1].map(|branch| &split.branches[branch][side][..]),
        margin: world.rules().robust.into(),
    });
    let [firsts, seconds] = [&a, &b].map(|walk| walk.enter(None, walk.journey.start, 0));
    let mut states: FxHashSet<[Walker; 2]> =
        firsts.iter().flat_map(|x| seconds.iter().map(|y| [x.0, y.0])).collect();
    for time in 1..=horizon {
        let mut next = FxHashSet::default();
        for [x, y] in states {
            let seconds = b.steps(y, time, horizon);
            for (new_x, x_site) in a.steps(x, time, horizon) {
                for &(new_y, y_site) in &seconds {
                    let meets = |site: Option<Site>, others: &[Option<Site>]| {
                        site.is_some() && others.contains(&site)
                    };
                    let swaps = meets(x_site, &[b.site(y)]) && meets(y_site, &[a.site(x)]);
                    if !(swaps
                        || meets(x_site, &[y_site])
                        || meets(x_site, &y.past)
                        || meets(y_site, &x.past))
                    {
                        next.insert([new_x, new_y]);
                    }
                }
            }
        }
        states = next;
    }
    states
        .iter()
        .any(|[x, y]| x.has_arrived && y.has_arrived && (0..2).all(|b| x.broken[b] || y.broken[b]))
}

/// Checks the splits along one random branch of the tree, and returns their kinds.
fn check_splits(
    instance: &Instance,
    options: CbsOptions,
    rng: &mut Rng,
    constraints: usize,
) -> Vec<SplitKind> {
    let (world, watch, mut kinds) = (World::new(instance), Watch::default(), Vec::new());
    let (mut tools, mut team) = (Toolbox::new(&world, rng.u64(..), &watch), Team::new(&world));
    let (slots, nobody) = ([0, 1].map(Slot::new), Team::new(&world));
    let mut bans = slots.map(|agent: AgentId| {
        Bans::default().with(&random_constraints(rng, world.journey(agent), constraints))
    });
    for _ in 0..3 {
        for (slot, bans) in slots.into_iter().zip(&bans) {
            let Some(route) = tools.plan(slot, bans.clone(), &nobody.table, 0) else {
                return kinds;
            };
            team.set(slot, &Rc::new(route));
        }
        let Some(split) = Pair::of(&mut tools, &team, slots, options, None).split().unwrap() else {
            break;
        };
        let routes = slots.map(|slot| &**team.route(slot));
        let horizon = routes[0].cost().max(routes[1].cost()) + 8;
        let case = || {
            format!(
                "{instance:?}\n{:?}\n{split:?}",
                routes.map(|r| r.bans.iter().collect::<Vec<_>>())
            )
        };
        // Standard splits are most of what comes up, and are plainly sound; a sample of them is enough.
        let is_checked = split.kind != SplitKind::Standard || rng.u8(..20) == 0;
        assert!(!is_checked || !loses_a_plan(&world, routes, &split, horizon), "{}", case());
        for branch in &split.branches {
            let after = [0, 1].map(|side| {
                tools.plan(slots[side], bans[side].with(&branch[side]), &nobody.table, 0)
            });
            let is_dearer = |side: usize| {
                after[side].as_ref().is_none_or(|new| new.cost() > routes[side].cost())
            };
            assert!(!split.is_cardinal() || is_dearer(0) || is_dearer(1), "{}", case());
        }
        kinds.push(split.kind);
        let branch = &split.branches[rng.usize(..2)];
        bans = [0, 1].map(|side| bans[side].with(&branch[side]));
    }
    kinds
}

#[test]
fn no_split_loses_a_pair_of_paths() {
    let mut rng = Rng::with_seed(1);
    let mut seen = [0; SplitKind::ALL.len()];
    for _ in 0..12_000 * scale() {
        let at_goal = if rng.u8(..5) == 0 { AtGoal::Vanish } else { AtGoal::Stay };
        let rules = Rules { robust: rng.u16(..6).saturating_sub(3), at_goal, ..Rules::default() };
        let options = CbsOptions {
            rectangle: *rng.choice(Rectangles::ALL).unwrap(),
            corridor: *rng.choice(Corridors::ALL).unwrap(),
            mutex: if rng.bool() {
                MutexReasoning::Off
            } else {
                *rng.choice(MutexReasoning::ALL).unwrap()
            },
            order: *rng.choice(Order::ALL).unwrap(),
            ..CbsOptions::strongest()
        };
        let instance = random_instance(&mut rng, 6, 2).with_rules(rules);
        check_splits(&instance, options, &mut rng, 3)
            .into_iter()
            .for_each(|kind| seen[kind as usize] += 1);
    }
    assert!(seen.iter().all(|&count| count >= 15), "{seen:?}");
}

#[test]
fn no_rectangle_loses_a_pair_of_paths() {
    let mut rng = Rng::with_seed(2);
    for (rectangle, robust) in Rectangles::ALL[1..]
        .iter()
        .map(|&kind| (kind, 0))
        .chain([1, 2].map(|k| (Rectangles::Segments, k)))
    {
        let mut seen = 0;
        while seen < 60 * scale() {
            let side = rng.i32(4..=7 - i32::from(robust > 0));
            let instance = crossing(&mut rng, side, 3, robust);
            let options = CbsOptions { rectangle, priorities: true, ..CbsOptions::default() };
            let kinds = check_splits(&instance, options, &mut rng, 2);
            seen += u32::from(kinds.contains(&SplitKind::Rectangle));
        }
    }
}

/// Two agents that cross from `near` one corner to near the opposite one, past a few obstacles.
fn crossing(rng: &mut Rng, side: i32, near: i32, robust: u16) -> Instance {
    loop {
        let mut end =
            |is_goal| if is_goal { side - 1 - rng.i32(0..near) } else { rng.i32(0..near) };
        let agents = [0, 1].map(|_| [false, false, true, true].map(&mut end));
        let is_end = |x, y| agents.iter().any(|a| [a[0], a[1]] == [x, y] || [a[2], a[3]] == [x, y]);
        let mut row = |y| {
            (0..side).map(|x| if rng.u8(..9) == 0 && !is_end(x, y) { '@' } else { '.' }).collect()
        };
        let map = (0..side).map(&mut row).collect::<Vec<String>>().join("/");
        if agents[0][..2] != agents[1][..2] {
            return drawn(&map, &agents).with_rules(Rules { robust, ..Rules::default() });
        }
    }
}

/// A random path with at most this `delay`, which it spends in a few spells of straying or waiting.
fn wander(rng: &mut Rng, journey: Journey<'_>, delay: Time) -> Path {
    let (mut path, mut liking) = (vec![journey.start], [0; 5]);
    loop {
        let (here, time) = (path[path.len() - 1], path.len() as Time);
        if journey.is_goal(here) {
            return path;
        } else if time == 1 || rng.u8(..5) == 0 {
            liking = liking.map(|_| rng.u8(..));
        }
        let next = journey.moves(here).iter().copied().chain([here]);
        let in_time = next.filter(|&next| time + journey.left(next) <= journey.shortest() + delay);
        let cell = |vertex| journey.graph.grid().unwrap().cell(vertex);
        let way =
            |next| (cell(next).x - cell(here).x + 2 * (cell(next).y - cell(here).y) + 2) as usize;
        path.extend(in_time.max_by_key(|&next| liking[way(next)]));
    }
}

/// Wide barriers have too many pairs of paths to try them all.
#[test]
fn paths_that_break_both_branches_of_a_wide_rectangle_collide() {
    let (mut rng, mut wide, mut pairs) = (Rng::with_seed(4), 0, 0);
    while wide < 150 * scale() {
        let (side, robust) = (rng.i32(6..14), rng.u16(3..14));
        let instance = crossing(&mut rng, side, side / 2, robust);
        let (world, watch) = (World::new(&instance), Watch::default());
        let (mut tools, mut team) = (Toolbox::new(&world, rng.u64(..), &watch), Team::new(&world));
        let slots = [0, 1].map(Slot::new);
        let journeys = slots.map(|agent| world.journey(agent));
        if journeys.iter().any(|journey| journey.shortest() == crate::problem::FOREVER) {
            continue;
        }
        plan_root(&mut tools, &mut team).unwrap();
        let split = Pair::of(&mut tools, &team, slots, CbsOptions::strongest(), None).split();
        let Some(split) = split.unwrap().filter(|split| split.kind == SplitKind::Rectangle) else {
            continue;
        };
        let [firsts, seconds] = [0, 1].map(|side| {
            let breaks = |path: &Path| !obeys(journeys[side], path, &split.branches[side][side]);
            let path = |rng: &mut Rng| {
                let delay = rng.u32(..Time::from(robust) + 4);
                wander(rng, journeys[side], delay)
            };
            (0..150).map(|_| path(&mut rng)).filter(breaks).collect::<Vec<_>>()
        });
        for (a, b) in firsts.iter().flat_map(|a| seconds.iter().map(move |b| (a, b))) {
            assert!(collide(journeys[0], world.rules(), a, b), "{instance:?}\n{a:?}\n{b:?}");
            pairs += 1;
        }
        let is_wide =
            |ban| matches!(ban, &Constraint::Avoid { from, until, .. } if until > from + 4);
        wide += u32::from(split.branches.iter().flatten().flatten().any(is_wide));
    }
    assert!(pairs > 100_000, "{pairs}");
}

/// Whether some paths, one from each list, have no collision.
fn can_coexist(world: &World, lists: &[Vec<Path>], chosen: &[&Path]) -> bool {
    let Some((paths, rest)) = lists.split_first() else { return true };
    let journey = world.journey(AgentId::new(0));
    paths.iter().any(|path| {
        chosen.iter().all(|other| !collide(journey, world.rules(), path, other))
            && can_coexist(world, rest, &[chosen, &[path]].concat())
    })
}

#[test]
fn a_group_has_no_plan_below_the_costs_that_its_search_proves() {
    let (mut rng, mut seen) = (Rng::with_seed(3), [0; 2]);
    for _ in 0..3000 * scale() {
        let at_goal = if rng.u8(..5) == 0 { AtGoal::Vanish } else { AtGoal::Stay };
        let rules = Rules { robust: rng.u16(..5).saturating_sub(2), at_goal, ..Rules::default() };
        let count = rng.usize(2..4);
        let (world, watch) =
            (World::new(&random_instance(&mut rng, 4, count).with_rules(rules)), Watch::default());
        let agents: Vec<AgentId> = world.instance.agent_ids().collect();
        let budgets: Vec<Time> =
            agents.iter().map(|&agent| world.journey(agent).shortest() + rng.u32(..2)).collect();
        match GroupSearch::new(&world, 0, &watch)
            .judge(&agents, &budgets, |_| &[], rng.u64(1..20))
            .unwrap()
        {
            Verdict::Fits(paths) => {
                assert!(
                    paths
                        .iter()
                        .zip(&budgets)
                        .all(|(path, &budget)| path.len() as Time <= budget + 1)
                );
                assert_eq!(crate::validate(&world.instance, &crate::Plan::new(paths)), Ok(()));
                seen[0] += 1;
            }
            Verdict::Overruns(least_costs) => {
                assert!(least_costs.iter().all(|&(agent, cost)| cost > budgets[agent.index()]));
                let cheaper_paths = |&agent: &AgentId| {
                    let least = least_costs
                        .iter()
                        .find(|entry| entry.0 == agent)
                        .map_or(Time::MAX, |entry| entry.1);
                    all_paths(
                        world.journey(agent),
                        (least - 1).min(world.journey(agent).shortest() + 5 - count as Time),
                    )
                };
                assert!(
                    !can_coexist(
                        &world,
                        &agents.iter().map(cheaper_paths).collect::<Vec<_>>(),
                        &[]
                    ),
                    "{:?}",
                    world.instance
                );
                seen[1] += 1;
            }
            Verdict::Undecided => {}
        }
    }
    assert!(seen[0] > 500 && seen[1] > 500, "{seen:?}");
}
