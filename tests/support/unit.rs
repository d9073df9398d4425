//! Small seeded cases and naive reference algorithms for the unit tests.

use crate::generate::{self, Layout};
use crate::pathfinding::{Constraint, Journey};
use crate::problem::{
    Board, Cell, Grid, Instance, Objective, Path, Rules, Site, Time, Vertex, Watch, arrival,
};
use fastrand::Rng;

/// A map drawn with `/` between rows and `@` for obstacles, and `[start x, y, goal x, y]` agents.
pub fn drawn(rows: &str, agents: &[[i32; 4]]) -> Instance {
    let rows: Vec<&[u8]> = rows.split('/').map(str::as_bytes).collect();
    let grid =
        Grid::new(rows[0].len(), rows.len(), |cell| rows[cell.y as usize][cell.x as usize] != b'@');
    let agents: Vec<_> =
        agents.iter().map(|&[a, b, c, d]| (Cell::new(a, b), Cell::new(c, d))).collect();
    Instance::on_grid(grid.unwrap(), &agents).unwrap()
}

/// A connected map of at most `side` by `side` cells.
pub fn random_instance(rng: &mut Rng, side: usize, agents: usize) -> Instance {
    loop {
        let layout = Layout::Random(rng.f64() * 0.4);
        let grid =
            generate::map(layout, rng.usize(2..=side), rng.usize(2..=side), rng.u64(..)).unwrap();
        if let Some(agents) = generate::agents(&grid, agents, rng.u64(..)) {
            return Instance::on_grid(grid, &agents).unwrap();
        }
    }
}

pub fn random_constraints(rng: &mut Rng, journey: Journey<'_>, most: usize) -> Vec<Constraint> {
    let graph = journey.graph;
    let constraint = |rng: &mut Rng| {
        let (vertex, time) = (Vertex::new(rng.usize(..graph.vertex_count())), rng.u32(1..7));
        let (site, next) =
            (graph.site(vertex), rng.choice(graph.successors(vertex)).unwrap_or(&vertex));
        match rng.u8(..12) {
            0 => Constraint::CostAtLeast(time),
            1 => Constraint::CostAtMost(time + 3),
            2 => Constraint::Avoid { site, from: time, until: crate::problem::FOREVER },
            3 | 4 => Constraint::Avoid { site, from: time, until: time + rng.u32(..4) },
            5..8 if *next != vertex => {
                Constraint::NoMove { from: site, to: graph.site(*next), time }
            }
            _ => Constraint::avoid_at(site, time),
        }
    };
    (0..rng.usize(..=most)).map(|_| constraint(rng)).collect()
}

/// Every path whose last arrival is at `max_cost` or earlier.
pub fn all_paths(journey: Journey<'_>, max_cost: Time) -> Vec<Path> {
    let (mut found, mut open) = (Vec::new(), vec![vec![journey.start]]);
    while let Some(path) = open.pop() {
        let (here, time) = (path[path.len() - 1], arrival(&path));
        if time + journey.to_goal.from(here) > max_cost {
            continue;
        }
        for &next in journey.graph.successors(here).iter().chain([&here]) {
            open.push([&path[..], &[next]].concat());
        }
        if journey.is_goal(here) && (time == 0 || path[path.len() - 2] != here) {
            found.push(path);
        }
    }
    found
}

/// The site that a path occupies at `time`, if any.
pub fn site_at(journey: Journey<'_>, path: &[Vertex], time: Time) -> Option<Site> {
    let parked = path.last().filter(|_| journey.stays);
    path.get(time as usize).or(parked).map(|&vertex| journey.graph.site(vertex))
}

pub fn obeys(journey: Journey<'_>, path: &[Vertex], constraints: &[Constraint]) -> bool {
    let at = |time| site_at(journey, path, time);
    constraints.iter().all(|&constraint| match constraint {
        Constraint::Avoid { site, from, until } => {
            (from..=until.min(from.max(arrival(path)))).all(|time| at(time) != Some(site))
        }
        Constraint::NoMove { from, to, time } => (at(time - 1), at(time)) != (Some(from), Some(to)),
        Constraint::CostAtLeast(cost) => arrival(path) >= cost,
        Constraint::CostAtMost(cost) => arrival(path) <= cost,
    })
}

/// `journey` is either agent's.
pub fn collide(journey: Journey<'_>, rules: &Rules, a: &[Vertex], b: &[Vertex]) -> bool {
    let (at, margin) = (|path, time| site_at(journey, path, time), Time::from(rules.robust));
    (0..=arrival(a).max(arrival(b))).any(|time| {
        let meets = |a, b| {
            at(a, time).is_some() && (time..=time + margin).any(|then| at(a, time) == at(b, then))
        };
        let swaps = at(a, time + 1).is_some()
            && at(b, time + 1).is_some()
            && at(a, time) == at(b, time + 1)
            && at(b, time) == at(a, time + 1);
        meets(a, b) || meets(b, a) || swaps
    })
}

pub fn is_proven_stuck(instance: &Instance) -> bool {
    let board = Board::new(Objective::SumOfCosts, 0.0);
    crate::joint::prove_no_plan(&crate::pathfinding::World::new(instance), &Watch::new(&board))
        .unwrap();
    board.findings().no_plan.is_some()
}

/// The factor in `MAPF_SAT_TEST_SCALE`, by which seeded tests multiply their cases.
pub fn scale() -> u32 {
    std::env::var("MAPF_SAT_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// Whether a watch ends `work` by unwinding.
pub(crate) fn is_stopped<T>(work: impl FnOnce() -> T) -> bool {
    let ended = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
    ended.is_err_and(|cause| cause.is::<crate::problem::Stopped>())
}
