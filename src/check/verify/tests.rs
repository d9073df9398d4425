//! The axioms against plans that the validator accepts, and the names against the documentation.

use super::states::{State, States};
use super::variables::Variable::{self, All, At, Done, Parks};
use super::{axioms::Axioms, distances};
use crate::check::validate::validate;
use crate::problem::{
    AtGoal, Cell, Heading, Instance, Objective, Plan, Railway, Rules, Train, Vertex,
};
use crate::problem::{Roadmap, Site};
use crate::testing::{drawn, random_instance, scale};
use fastrand::Rng;
use std::collections::{BTreeMap, BTreeSet};

fn random_graph(rng: &mut Rng, agents: usize) -> Option<Instance> {
    let count = rng.usize(4..8);
    let [edges, agents] = [2 * count, agents].map(|pairs| {
        (0..pairs).map(|_| (rng.usize(..count), rng.usize(..count))).collect::<Vec<_>>()
    });
    Instance::on_graph(count, &edges, &agents).ok()
}

fn random_railway(rng: &mut Rng, agents: usize) -> Option<Instance> {
    let tracks: Vec<u16> = (0..6).map(|_| rng.u16(..) | rng.u16(..)).collect();
    let cell = |rng: &mut Rng| Cell::new(rng.i32(0..3), rng.i32(0..2));
    let trains = (0..agents).map(|_| Train {
        start: cell(rng),
        heading: Heading::ALL[rng.usize(..4)],
        goal: cell(rng),
        stations: Vec::new(),
        earliest_departure: rng.u32(..3),
    });
    Railway::instance(3, &tracks, &trains.collect::<Vec<_>>()).ok()
}

/// Gives some agents stops and a second goal, and adds traffic.
fn random_fleet(rng: &mut Rng, mut instance: Instance) -> Option<Instance> {
    let places: Vec<Vertex> = instance.graph().vertices().collect();
    for agent in 0..instance.agents().len() {
        let (stop, other) = (*rng.choice(&places)?, *rng.choice(&places)?);
        let goals = [instance.agents()[agent].goal, other];
        instance = instance.with_stops(agent, &[stop][..rng.usize(..3) / 2]).ok()?;
        instance = instance.with_goals(agent, &goals[..rng.usize(1..3)]).ok()?;
    }
    let from = *rng.choice(&places)?;
    let path = [from, *rng.choice(instance.graph().successors(from))?];
    instance.with_traffic(&path, rng.u32(1..7), rng.u8(..4) == 0).ok()
}

/// Each agent's states.
type Walks = Vec<Vec<State>>;

fn around(states: &States<'_>, agent: usize, state: State, is_later: bool) -> Vec<State> {
    let mut all = vec![state];
    let neighbours = if is_later { States::after } else { States::before };
    neighbours(states, agent, state, &mut |next| all.push(next));
    all
}

fn plan_of(walks: &Walks) -> Plan {
    let path =
        |walk: &Vec<State>| walk.iter().filter(|it| it.paid == 0).map(|it| it.vertex).collect();
    Plan::new(walks.iter().map(path).collect())
}

/// Random walks, which may pass their goals and come back. They pay a price without waiting.
fn valid_plans(rng: &mut Rng, states: &States<'_>) -> Vec<Walks> {
    let walk = |rng: &mut Rng, agent| {
        let (mut path, ends) = (vec![states.start(agent)], states.ends(agent));
        while let Some(&here) = path.last().filter(|it| !ends.contains(it) || rng.u8(..4) == 0) {
            let next = around(states, agent, here, true);
            let next = if here.paid > 0 { next.get(1) } else { rng.choice(&next) };
            path.push(*next.filter(|_| path.len() < 12)?);
        }
        let arrival = path.iter().rposition(|it| it.paid == 0)?;
        (arrival == 0 || path[arrival] != path[arrival - 1]).then_some(path)
    };
    let agents = 0..states.instance.agents().len();
    let plans = (0..150)
        .filter_map(|_| agents.clone().map(|it| (0..20).find_map(|_| walk(rng, it))).collect());
    plans.filter(|walks| validate(states.instance, &plan_of(walks)).is_ok()).take(20).collect()
}

fn is_true(states: &States<'_>, walks: &Walks, variable: Variable) -> bool {
    let is_done = |walk: &Vec<State>, time| walk.len() <= time as usize + 1;
    match variable {
        At(agent, time, state) => {
            let parked = walks[agent].last().filter(|_| states.instance.rules().agents_stay());
            walks[agent].get(time as usize).or(parked) == Some(&state)
        }
        Done(agent, time) => is_done(&walks[agent], time),
        All(time) => walks.iter().all(|walk| is_done(walk, time)),
        Parks(agent, time, goal) => {
            is_done(&walks[agent], time)
                && walks[agent].last().is_some_and(|&it| states.site(it) == goal)
        }
    }
}

/// Those from here on are a fleet's.
const PLAIN_SHAPES: usize = 13;
const SHAPES: usize = 21;

/// The negated and the plain variables of a clause that looks like an axiom about `walks`.
fn near_miss(
    rng: &mut Rng,
    states: &States<'_>,
    walks: &Walks,
    shape: usize,
) -> [Vec<Variable>; 2] {
    let (instance, agents) = (states.instance, walks.len());
    let (a, b, t, u) = (rng.usize(..agents), rng.usize(..agents), rng.u32(..8), rng.u32(..8));
    let place = |a: usize, t: u32| walks[a][(t as usize).min(walks[a].len() - 1)];
    let (v, w, goal) = (place(a, t), place(a, t + 1), *rng.choice(instance.goals(a)).unwrap());
    let at = |list: Vec<State>, t| list.into_iter().map(|u| At(a, t, u)).collect::<Vec<_>>();
    let (before, after) = (t.saturating_sub(1), at(around(states, a, v, true), t + 1));
    let on = |site: Site| State::from(instance.graph().vertices_on(site).next().unwrap());
    let vehicle = instance
        .traffic()
        .first()
        .map_or(vec![v, w], |it| it.path.iter().map(|&it| on(it)).collect());
    let mut clause: [Vec<_>; 2] = match shape {
        0 => [vec![], vec![At(a, 0, place(a, 0))]],
        1 => [vec![At(a, t, v)], at(around(states, a, v, false), before)],
        2 => [vec![At(a, t, v)], after],
        3 => [vec![At(a, t, v)], [after, vec![Done(a, t)]].concat()],
        4 => [vec![At(a, t, v), At(a, t, w)], vec![]],
        5 => [vec![Done(a, t)], vec![Done(a, u)]],
        6 => [vec![Done(a, t)], at(states.ends(a), u)],
        7 => [vec![Done(a, t)], [at(states.ends(a), t), vec![Done(a, before)]].concat()],
        8 => [vec![Done(a, u), At(a, t, v)], vec![]],
        9 => [vec![At(a, t, v), At(b, u, place(b, u))], vec![]],
        10 => [vec![At(a, t, v), At(a, t + 1, w), At(b, t, w), At(b, t + 1, v)], vec![]],
        11 => [vec![Done(a, t), At(b, u, on(goal))], vec![]],
        12 => [vec![All(t)], vec![Done(a, u)]],
        13 => [vec![At(a, t, vehicle[rng.usize(..2)])], vec![]],
        14 => [vec![At(a, t, vehicle[1]), At(a, t + 1, vehicle[0])], vec![]],
        15 => [vec![Done(a, t)], vec![]],
        16 => [vec![Parks(a, t, goal)], vec![]],
        17 => [vec![Done(a, t)], instance.goals(a).iter().map(|&it| Parks(a, t, it)).collect()],
        18 => [vec![Parks(a, t, goal)], vec![Parks(a, u, goal)]],
        19 => [vec![Parks(a, t, goal)], at(states.ends_on(a, goal), t)],
        _ => [vec![Parks(a, t, goal), At(b, u, on(goal))], vec![]],
    };
    while rng.bool() {
        let side = rng.usize(..2);
        let Some(index) = rng.choice(0..clause[side].len()) else { continue };
        let (agent, time) =
            (rng.usize(..agents), |rng: &mut Rng, t: u32| (t + rng.u32(..3)).max(1) - 1);
        let changed = match (clause[side].swap_remove(index), rng.u8(..6)) {
            (_, 0) => continue,
            (same, 1) => {
                clause[1 - side].push(same);
                continue;
            }
            (At(_, t, v), 2) => At(agent, t, v),
            (At(a, t, v), 3) => At(a, time(rng, t), v),
            (At(a, t, v), 4) => At(a, t, *rng.choice(&around(states, a, v, true)).unwrap()),
            (At(a, t, _), _) => At(a, t, place(a, t)),
            (Done(_, t), 2) => Done(agent, t),
            (Done(a, t), _) => Done(a, time(rng, t)),
            (Parks(a, t, _), 2) => Parks(a, t, *rng.choice(instance.goals(a)).unwrap()),
            (Parks(a, t, goal), _) => Parks(a, time(rng, t), goal),
            (All(t), _) => All(time(rng, t)),
        };
        clause[side].push(changed);
    }
    clause
}

#[test]
fn accepted_clauses_and_objectives_hold_in_valid_plans() {
    let mut rng = Rng::with_seed(2026);
    // For each kind of map and shape of clause, how many were refused and accepted.
    let mut verdicts = [[[0; 2]; SHAPES]; 4];
    for case in 0..2400 * scale() as usize {
        let agents = rng.usize(2..4);
        let kind = (case % 8).min(3);
        let instance = match kind {
            0 => Some(random_instance(&mut rng, 3, agents)),
            1 => random_graph(&mut rng, agents),
            2 => random_railway(&mut rng, agents),
            _ if case % 2 == 0 => {
                random_graph(&mut rng, 2).and_then(|it| random_fleet(&mut rng, it))
            }
            _ => Some(random_instance(&mut rng, 2, 2)).and_then(|it| random_fleet(&mut rng, it)),
        };
        let rules = Rules {
            objective: [Objective::SumOfCosts, Objective::Makespan][rng.usize(..2)],
            robust: rng.u16(..4).saturating_sub(1),
            at_goal: [AtGoal::Stay, AtGoal::Vanish][rng.usize(..2)],
            turns: case % 8 == 3,
            ..Rules::default()
        };
        let Some(instance) = instance.map(|it| it.with_rules(rules)) else { continue };
        let may_price =
            kind == 3 && rules.agents_stay() && rules.objective == Objective::SumOfCosts;
        let goals = (0..instance.agents().len()).flat_map(|agent| instance.goals(agent));
        let prices = goals.map(|&goal| (goal, if may_price { rng.u32(..3) } else { 0 })).collect();
        let states = States::new(&instance, &prices);
        let (plans, shortest) = (valid_plans(&mut rng, &states), distances::shortest(&states));
        let base_cost = distances::base_cost(&states, &shortest, &[0, 1]).unwrap_or(u64::MAX);
        let mut axioms = Axioms::new(&states, &shortest, base_cost);
        for plan in &plans {
            let shapes = if kind == 3 { SHAPES } else { PLAIN_SHAPES };
            for shape in (0..shapes).cycle().take(10 * shapes) {
                let [mut negated, mut plain] = near_miss(&mut rng, &states, plan, shape);
                // No formula can name a `parks` of agents that vanish.
                let parks = negated.iter().chain(&plain).any(|it| matches!(it, Parks(..)));
                let is_axiom =
                    (rules.agents_stay() || !parks) && axioms.include(&mut negated, &mut plain);
                verdicts[kind][shape][usize::from(is_axiom)] += 1;
                for plan in plans.iter().filter(|_| is_axiom) {
                    let holds = |&variable: &Variable| is_true(&states, plan, variable);
                    assert!(
                        !negated.iter().all(holds) || plain.iter().any(holds),
                        "{negated:?} -> {plain:?} fails in {plan:?} of {instance:?}"
                    );
                }
            }
            let all =
                (0..12).flat_map(|t| (0..plan.len()).map(move |a| Done(a, t)).chain([All(t)]));
            let paid = all.filter(|&it| axioms.is_cost(it) && !is_true(&states, plan, it));
            let taken = plan.iter().map(|walk| u64::from(walk[walk.len() - 1].paid)).sum::<u64>();
            assert!(taken <= states.all_prices as u64);
            assert_eq!(
                plan_of(plan).cost(rules.objective),
                (base_cost + paid.count() as u64 - taken).into()
            );
        }
    }
    let tried = verdicts[..3].iter().flat_map(|it| &it[..PLAIN_SHAPES]).chain(&verdicts[3]);
    assert!(tried.flatten().all(|&count| count > 50), "{verdicts:?}");
}

fn named(instance: &Instance, name: &str) -> Option<Variable> {
    Variable::named(&States::new(instance, &BTreeMap::new()), name)
}

#[test]
fn a_fleets_variables_have_one_name_too() {
    let mut roadmap = Roadmap::default();
    let [a, b] = ["a", "b"].map(|name| roadmap.add_vertex(name, None).unwrap());
    roadmap.add_edge(a, b, 3).unwrap();
    let instance = roadmap.with_agents(&[(a, b)]).unwrap().with_stops(0, &[b]).unwrap();
    let states = States::new(&instance, &BTreeMap::from([(Site::new(1), 2)]));
    let at = |vertex, paid, stops| {
        Some(At(0, 5, State { vertex: Vertex::new(vertex), paid, stops, held: 0 }))
    };
    assert_eq!(Variable::named(&states, "at_0_v0_v1_3_2_5"), at(3, 0, 0));
    assert_eq!(Variable::named(&states, "at_0_v1_p2_s1_5"), at(1, 2, 1));
    assert_eq!(Variable::named(&states, "parks_0_v1_5"), Some(Parks(0, 5, Site::new(1))));
    let strangers = "at_0_v2_5 at_0_v1_v0_3_1_5 at_0_v0_v1_3_3_5 at_0_v1_s0_5 at_0_v1_s2_5 \
        at_0_v1_p0_5 at_0_v1_p3_5 at_0_v0_p1_5 at_0_v1_s1_p1_5 parks_0_v0_5";
    for name in strangers.split(' ') {
        assert_eq!(Variable::named(&states, name), None, "{name}");
    }
}

#[test]
fn held_states_have_one_name_and_end_with_their_holds() {
    let instance = drawn("...", &[[0, 0, 2, 0]]).with_start_time(0, 2).unwrap();
    let instance =
        instance.with_dwell_stops(0, &[(Vertex::new(0), 4), (Vertex::new(1), 2)]).unwrap();
    let at =
        |vertex, held, stops| Some(At(0, 5, State { held, stops, ..Vertex::new(vertex).into() }));
    assert_eq!(named(&instance, "at_0_0_0_h2_5"), at(0, 2, 0));
    assert_eq!(named(&instance, "at_0_0_0_h3_s1_5"), at(0, 3, 1));
    assert_eq!(named(&instance, "at_0_1_0_h1_s2_5"), at(1, 1, 2));
    let strangers = "at_0_0_0_h0_5 at_0_0_0_h3_5 at_0_0_0_h4_s1_5 at_0_0_0_s1_h1_5 at_0_1_0_h1_5 \
        at_0_1_0_h1_s1_5 at_0_1_0_h2_s2_5 at_0_2_0_h1_s2_5";
    for name in strangers.split(' ') {
        assert_eq!(named(&instance, name), None, "{name}");
    }
}

/// "Came from" is an axiom only if `before` misses no move of `after`.
#[test]
fn every_move_of_a_held_agent_is_known_from_both_ends() {
    let (mut rng, mut held) = (Rng::with_seed(3), 0);
    for _ in 0..300 * scale() {
        let instance = random_instance(&mut rng, 2, 1)
            .with_rules(Rules { turns: rng.bool(), ..Rules::default() });
        let places = Vec::from_iter(instance.graph().vertices());
        let stops = [(); 2].map(|()| (*rng.choice(&places).unwrap(), rng.u32(..4)));
        let instance = instance.with_dwell_stops(0, &stops[..rng.usize(..3)]).unwrap();
        let instance = instance.with_start_time(0, rng.u32(..4)).unwrap();
        let states =
            States::new(&instance, &BTreeMap::from([(instance.goals(0)[0], rng.u32(..3))]));
        let (mut pending, mut seen) = (vec![states.start(0)], BTreeSet::new());
        while let Some(state) = pending.pop() {
            assert!(state.held <= states.most_held(0, state));
            held += u32::from(state.held > 0);
            for next in around(&states, 0, state, true) {
                assert!(around(&states, 0, next, false).contains(&state), "{state:?} to {next:?}");
                pending.extend(seen.insert(next).then_some(next));
            }
            for from in around(&states, 0, state, false) {
                assert!(around(&states, 0, from, true).contains(&state), "{from:?} to {state:?}");
            }
        }
    }
    assert!(held > 500, "{held}");
}

#[test]
fn a_variable_has_one_name() {
    let grid = drawn("@.@/.../@.@", &[[0, 1, 2, 1]]);
    assert_eq!(named(&grid, "at_0_1_1_7"), Some(At(0, 7, Vertex::new(2).into())));
    assert_eq!(named(&grid, "done_0_2147483647"), Some(Done(0, (1 << 31) - 1)));
    let strangers = "at_0_01_1_7 at_00_1_1_7 at_0_1_1_+7 at_0_1_1_7_ at_0_1__1_7 at_0_0_0_7 \
        at_0_4_0_7 at_1_1_1_7 at_0_v2_7 at_0_7 done_0_2147483648 done_0 Done_0_1 all_1 x1";
    for name in strangers.split(' ') {
        assert_eq!(named(&grid, name), None, "{name}");
    }
    let graph = Instance::on_graph(2, &[(0, 1)], &[(0, 1)]).unwrap();
    assert_eq!(named(&graph, "at_0_v1_3"), Some(At(0, 3, Vertex::new(1).into())));
    for name in ["at_0_v2_3", "at_0_v01_3", "at_0_1_3", "at_0_v_3"] {
        assert_eq!(named(&graph, name), None, "{name}");
    }
}

#[test]
fn a_train_has_only_its_own_states_off_the_map_and_at_the_end() {
    const EAST_AND_WEST: u16 = 0b0000_0100_0000_0001;
    let train = |from, heading, to, earliest_departure| Train {
        start: Cell::new(from, 0),
        heading,
        goal: Cell::new(to, 0),
        stations: Vec::new(),
        earliest_departure,
    };
    let trains = [train(0, Heading::East, 2, 1), train(2, Heading::West, 0, 0)];
    let railway = Railway::instance(3, &[EAST_AND_WEST; 3], &trains).unwrap();
    let (named, ends) = (|name| named(&railway, name), railway.agents());
    assert_eq!(named("at_1_off_0_4"), Some(At(1, 4, ends[1].start.into())));
    assert_eq!(named("at_0_2_0_end_4"), Some(At(0, 4, ends[0].goal.into())));
    let waiting = railway.graph().successors(ends[0].start)[0];
    assert_eq!(named("at_0_off_1_4"), Some(At(0, 4, waiting.into())));
    assert_eq!(
        named("at_0_0_0_e_4"),
        Some(At(0, 4, railway.graph().successors(waiting)[0].into()))
    );
    for name in ["at_0_off_2_4", "at_1_off_1_4", "at_0_0_0_end_4", "at_0_0_0_n_4", "at_0_0_0_4"] {
        assert_eq!(named(name), None, "{name}");
    }
}
