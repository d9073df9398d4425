//! Seeded instances, the same as the program's.

use crate::{errors::input, instance::Instance};
use mapf_sat::generate::{self as library, Fleet, Layout};
use pyo3::prelude::*;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Asked {
    kind: String,
    width: usize,
    height: usize,
    agents: usize,
    obstacles: f64,
    feature_size: Option<usize>,
    seed: u64,
    stops: u16,
    other_goals: u16,
    turns: bool,
    traffic: u16,
}

#[pyfunction]
pub fn generate(py: Python<'_>, asked: Asked) -> PyResult<Instance> {
    let Asked { width, height, seed, .. } = asked;
    let size = |default| asked.feature_size.unwrap_or(default);
    let layout = match &*asked.kind {
        "empty" => Layout::Empty,
        "random" => Layout::Random(asked.obstacles),
        "rooms" => Layout::Rooms(size(7)),
        "warehouse" => Layout::Warehouse(size(6)),
        "maze" => Layout::Maze(size(2)),
        other => {
            return Err(input(format!(
                "the kind is empty, random, rooms, warehouse or maze, not {other:?}"
            )));
        }
    };
    let mut fleet = Fleet::default();
    (fleet.stops, fleet.other_goals) = (asked.stops, asked.other_goals);
    (fleet.turns, fleet.traffic) = (asked.turns, asked.traffic);
    py.detach(|| {
        let grid = library::map(layout, width, height, seed).map_err(input)?;
        let agents =
            library::agents(&grid, asked.agents, seed).filter(|it| fleet.fits(&grid, it.len()));
        let agents = agents.ok_or_else(|| {
            let cells = grid.free_cells().len();
            input(format!(
                "so many agents, stops, goals or vehicles do not fit on {cells} free cells"
            ))
        })?;
        library::fleet(&grid, &agents, &fleet, seed).map(Instance).map_err(input)
    })
}
