//! Small instances with random mixes of stops, goal sets, turns, lanes, traffic, times, idle agents, closed places
//! and one-way aisles, each as a model and as JSON.

use super::exhaustive::{Model, Times, Vehicle};
use fastrand::Rng;
use mapf_sat::{AtGoal, Instance, Rules, SolverSpec};
use proptest::prelude::*;
use serde_json::{Value, json};

const HEADINGS: [&str; 4] = ["north", "east", "south", "west"];

/// A map, whose first sites are its `places`.
struct Map {
    model: Model,
    places: Vec<Value>,
    json: Value,
}

fn grid(rng: &mut Rng, turns: bool) -> Map {
    let (width, height) = (rng.i32(3..5), if turns { 2 } else { rng.i32(2..4) });
    let cells = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    let cells: Vec<_> = cells.filter(|&(_, y)| y == 0 || rng.u8(..4) > 0).collect();
    let row =
        |y| (0..width).map(|x| if cells.contains(&(x, y)) { '.' } else { '@' }).collect::<String>();
    let beside = |site: usize, side: usize| {
        let (dx, dy) = [(0, -1), (1, 0), (0, 1), (-1, 0)][side];
        cells.iter().position(|&cell| cell == (cells[site].0 + dx, cells[site].1 + dy))
    };
    let onward = |vertex: usize| match (turns, vertex / 4, vertex % 4) {
        (false, ..) => (0..4).filter_map(|side| beside(vertex, side)).collect(),
        (true, site, side) => {
            let turned = [1, 3].map(|quarters| 4 * site + (side + quarters) % 4);
            beside(site, side).map(|ahead| 4 * ahead + side).into_iter().chain(turned).collect()
        }
    };
    let sites: Vec<usize> =
        (0..cells.len()).flat_map(|site| vec![site; if turns { 4 } else { 1 }]).collect();
    Map {
        model: Model {
            successors: (0..sites.len()).map(onward).collect(),
            sites,
            ..Model::default()
        },
        places: cells.iter().map(|&(x, y)| json!([x, y])).collect(),
        json: json!({"grid": (0..height).map(row).collect::<Vec<_>>()}),
    }
}

fn lanes(rng: &mut Rng) -> Map {
    let (count, is_directed, mut edges) = (rng.usize(4..6), rng.u8(..3) == 0, Vec::new());
    let mut model = Model {
        successors: vec![Vec::new(); count],
        sites: (0..count).collect(),
        ..Model::default()
    };
    for (a, b) in (0..count).flat_map(|b| (0..b).map(move |a| (a, b))) {
        let steps = rng.usize(..4).max(1);
        let mut places: Vec<usize> = (1..steps).map(|step| 100 * (a * count + b) + step).collect();
        let is_joined = a + 1 == b || rng.u8(..3) == 0;
        for (from, to) in
            [(a, b), (b, a)].into_iter().filter(|_| is_joined && (!is_directed || rng.u8(..5) > 0))
        {
            edges.extend(
                (is_directed || from == a)
                    .then(|| json!([format!("v{from}"), format!("v{to}"), steps])),
            );
            places.sort_by_key(|&site| if from == a { site } else { !site });
            let mut last = from;
            for &site in &places {
                model.successors[last].push(model.sites.len());
                last = model.sites.len();
                model.successors.push(Vec::new());
                model.sites.push(site);
            }
            model.successors[last].push(to);
        }
    }
    let places: Vec<Value> = (0..count).map(|vertex| json!(format!("v{vertex}"))).collect();
    Map {
        model,
        json: json!({"graph": {"vertices": places, "edges": edges, "directed": is_directed}}),
        places,
    }
}

/// Takes the moves against some short paths out of a grid, and returns those paths.
fn one_way(rng: &mut Rng, model: &mut Model, places: &[Value]) -> Value {
    let paths = (0..rng.usize(1..4)).filter_map(|_| {
        let mut path = vec![rng.usize(..places.len())];
        for _ in 0..rng.usize(1..3) {
            let here = path[path.len() - 1];
            let at = |site: usize, axis: usize| places[site][axis].as_i64().unwrap();
            let is_beside = |&it: &usize| {
                (0..2).map(|axis| (at(it, axis) - at(here, axis)).abs()).sum::<i64>() == 1
            };
            let next = rng.choice(Vec::from_iter((0..places.len()).filter(is_beside)))?;
            path.push(next);
        }
        for step in path.windows(2) {
            for (_, onward) in
                model.successors.iter_mut().enumerate().filter(|it| model.sites[it.0] == step[1])
            {
                onward.retain(|&to| model.sites[to] != step[0]);
            }
        }
        Some(path.iter().map(|&site| places[site].clone()).collect::<Value>())
    });
    paths.collect()
}

/// Each rule about times, idle agents and aisles holds with a chance of `sixths` in 6.
fn fleet(rng: &mut Rng, sixths: u8) -> (Model, String) {
    let [has_starts, has_deadlines, has_dwells, has_idle, has_closed, has_one_way] =
        [(); 6].map(|()| sixths > 0 && rng.u8(..6) < sixths);
    let (kind, any_goal) = (rng.u8(..4), rng.u8(..6) == 0);
    let Map { mut model, places, mut json } =
        if kind == 0 { lanes(rng) } else { grid(rng, kind == 1) };
    let map = model.clone();
    let on = |site: usize| -> Vec<usize> {
        (0..map.sites.len()).filter(|&it| map.sites[it] == site).collect()
    };
    let named =
        |sites: &[usize]| json!(sites.iter().map(|&site| &places[site]).collect::<Vec<_>>());
    let (mut starts, mut agents) = (Vec::from_iter(0..places.len()), Vec::new());
    rng.shuffle(&mut starts);
    let [most_stops, most_goals] =
        [2 * rng.usize(usize::from(has_dwells)..2), 1 + 2 * rng.usize(..2)];
    for &start in
        starts.iter().take(if kind < 2 { 2 + rng.usize(..5) / 4 } else { rng.usize(2..4) })
    {
        let stops: Vec<usize> =
            (0..rng.usize(..=most_stops)).map(|_| rng.usize(..places.len())).collect();
        let goals: Vec<usize> =
            (0..rng.usize(1..=most_goals)).map(|_| rng.usize(..places.len())).collect();
        let (heading, is_idle) = (rng.usize(..on(start).len()), has_idle && rng.bool());
        let times = Times {
            start: if has_starts { rng.usize(..4) } else { 0 },
            deadline: (has_deadlines && rng.u8(..3) > 0)
                .then(|| rng.usize(..6) + rng.usize(..=2 + 5 * stops.len())),
            dwells: stops.iter().map(|_| if has_dwells { rng.usize(..4) } else { 0 }).collect(),
        };
        let via = stops.iter().zip(&times.dwells).map(|(&stop, &dwell)| match dwell {
            0 => places[stop].clone(),
            _ => json!({"at": places[stop], "dwell": dwell}),
        });
        agents.push(json!({
            "start": places[start],
            "via": Value::from_iter(via),
            "goals": named(if is_idle { &[] } else { &goals }),
            "start_time": times.start,
            "deadline": times.deadline,
        }));
        model.times.push(times);
        if let (Some(agent), 1) = (agents.last_mut(), kind) {
            agent["heading"] = json!(HEADINGS[heading]);
        }
        model.agents.push((on(start)[heading], on(goals[0])[0]));
        model.errands.push((stops, goals.into_iter().filter(|_| !is_idle).flat_map(on).collect()));
    }
    let all: Vec<usize> = model.errands.iter().flat_map(|errand| errand.1.clone()).collect();
    for (_, goals) in &mut model.errands {
        if goals.is_empty() {
            *goals = (0..places.len()).flat_map(on).collect();
        } else if any_goal {
            goals.clone_from(&all);
        }
    }
    for _ in 0..rng.usize(..5).saturating_sub(2) {
        let mut sites = vec![rng.usize(..places.len())];
        for _ in 0..rng.usize(..4) {
            let onward = on(sites[sites.len() - 1]).into_iter().flat_map(|it| &map.successors[it]);
            let onward: Vec<usize> =
                onward.map(|&it| map.sites[it]).filter(|&it| it < places.len()).collect();
            sites.push(rng.choice(onward).unwrap_or(sites[sites.len() - 1]));
        }
        model.traffic.push(Vehicle { sites, from: rng.usize(..6), stays: rng.u8(..6) == 0 });
    }
    let vehicle =
        |it: &Vehicle| json!({"path": named(&it.sites), "from": it.from, "stays": it.stays});
    (json["version"], json["agents"]) = (json!(1), json!(agents));
    json["traffic"] = model.traffic.iter().map(vehicle).collect();
    for _ in 0..if has_closed { rng.usize(1..3) } else { 0 } {
        let from = rng.usize(..6);
        model.closed.push((
            rng.usize(..places.len()),
            from,
            (rng.u8(..4) > 0).then(|| from + rng.usize(..3)),
        ));
    }
    let closure = |it: &(usize, _, _)| json!({"place": places[it.0], "from": it.1, "until": it.2});
    json["closed"] = model.closed.iter().map(closure).collect();
    if has_one_way && kind > 0 {
        json["one_way"] = one_way(rng, &mut model, &places);
    }
    json["rules"] = json!({"turns": kind == 1, "any_goal": any_goal});
    (model, json.to_string())
}

pub fn mixes() -> impl Strategy<Value = (Model, String)> {
    any::<u64>().prop_map(|seed| fleet(&mut Rng::with_seed(seed), 0))
}

/// The same, most of them with some of the rules about times, idle agents and aisles too.
pub fn timed_mixes() -> impl Strategy<Value = (Model, String)> {
    (any::<u64>(), 0..5_u8).prop_map(|(seed, sixths)| fleet(&mut Rng::with_seed(seed), sixths))
}

/// The instance under `rules`, which are given its own turns and choice of goals. It is rejected if solvers refuse it,
/// as they must just where an agent could vanish while it has to stand still.
pub fn under(model: &Model, json: &str, rules: &mut Rules) -> Result<Instance, TestCaseError> {
    let instance = super::read(json);
    (rules.turns, rules.any_goal) = (instance.rules().turns, instance.rules().any_goal);
    let instance = instance.with_rules(*rules);
    let is_refused = SolverSpec::default().accepts(&instance).is_err();
    prop_assert_eq!(is_refused, rules.at_goal == AtGoal::Vanish && model.can_end_while_held());
    prop_assume!(!is_refused);
    Ok(instance)
}

/// Timed mixes with rules under which solvers accept them.
pub fn with_rules(most_robust: u16) -> impl Strategy<Value = ((Model, String), Rules)> {
    (timed_mixes(), super::rule_mixes(most_robust))
        .prop_filter("it is refused", |(fleet, rules)| {
            rules.at_goal == AtGoal::Stay || !fleet.0.can_end_while_held()
        })
}
