//! A map as plain geometry: what both pictures draw before any agent. One unit is one cell.

use super::network::Network;
use crate::problem::{Cell, Cost, Graph, Grid, Instance, Layout, Railway, Vertex};
use serde::{Serialize, Serializer};

/// The radius of an agent on a cell.
const RADIUS: f64 = 0.36;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Point(pub [f64; 2]);

impl Serialize for Point {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.map(Cost::from).serialize(serializer)
    }
}

/// A named vertex of a roadmap.
#[derive(Serialize)]
pub(super) struct Junction {
    pub name: String,
    pub at: Point,
    /// The direction, of length 1, in which its label stands.
    pub side: Point,
}

#[derive(Default, Serialize)]
pub(super) struct Backdrop {
    /// Left, top, width and height.
    pub frame: [f64; 4],
    pub radius: f64,
    /// Agents are drawn with at least this radius, in pixels.
    pub least_pixels: f64,
    /// SVG path data: the obstacles, to be filled, and the edges, tracks or one-way arrows, to be stroked.
    pub walls: String,
    pub ways: String,
    pub way_width: f64,
    pub has_cells: bool,
    pub junctions: Vec<Junction>,
    pub has_labels: bool,
    pub lane_places: Vec<Point>,
    /// By vertex, on a roadmap.
    #[serde(skip)]
    pub points: Vec<Point>,
}

impl Backdrop {
    pub fn new(instance: &Instance) -> Self {
        let (graph, radius) = (instance.graph(), instance.rules().discs.map(|it| it.radius()));
        let cells = |grid: &Grid| Self {
            frame: [-0.5, -0.5, grid.width() as f64, grid.height() as f64],
            radius: radius.unwrap_or(RADIUS),
            least_pixels: 1.8,
            way_width: RADIUS / 3.0,
            has_cells: true,
            ..Self::default()
        };
        match &graph.layout {
            Layout::Grid(grid) | Layout::Turning(grid) => {
                Self { walls: walls(grid), ways: arrows(graph.one_way()), ..cells(grid) }
            }
            Layout::Railway(railway) => {
                Self { ways: tracks(railway), least_pixels: 4.0, ..cells(&railway.cells) }
            }
            Layout::Roadmap(roadmap) => Network::new(graph, roadmap).backdrop(radius),
            Layout::Derived => Self::default(),
        }
    }

    /// `None` off the map.
    pub fn position(&self, graph: &Graph, vertex: Vertex) -> Option<Point> {
        self.points.get(vertex.index()).copied().or_else(|| graph.point(vertex).map(Point))
    }
}

fn walls(grid: &Grid) -> String {
    let mut data = String::new();
    for y in 0..grid.height() as i32 {
        let is_blocked: Vec<bool> =
            (0..grid.width() as i32).map(|x| grid.vertex(Cell::new(x, y)).is_none()).collect();
        let mut x = -0.5;
        for run in is_blocked.chunk_by(|a, b| a == b) {
            if run[0] {
                data += &format!(
                    "M{x} {}h{length}v1h-{length}z",
                    f64::from(y) - 0.5,
                    length = run.len()
                );
            }
            x += run.len() as f64;
        }
    }
    data
}

/// An arrowhead between the two cells of each step.
fn arrows(one_way: &[Vec<Cell>]) -> String {
    let arrow = |step: &[Cell]| {
        let ([x, y], [to_x, to_y]) = (step[0].point(), step[1].point());
        let (dx, dy) = (to_x - x, to_y - y);
        let [left, tip, right] =
            [(0.375, -0.25), (0.625, 0.0), (0.375, 0.25)].map(|(ahead, aside)| {
                format!("{} {}", x + ahead * dx - aside * dy, y + ahead * dy + aside * dx)
            });
        format!("M{left}L{tip}L{right}")
    };
    one_way.iter().flat_map(|path| path.windows(2)).map(arrow).collect()
}

/// A curve from the side by which a train enters a cell to each side by which it can leave.
fn tracks(railway: &Railway) -> String {
    let mut curves = Vec::new();
    for &cell in railway.cells.free_cells() {
        let [x, y] = cell.point();
        let side = |side: usize| {
            format!(
                "{} {}",
                x + f64::from(Grid::SIDES[side].0) / 2.0,
                y + f64::from(Grid::SIDES[side].1) / 2.0
            )
        };
        for (entry, exit) in (0..4).flat_map(|heading| {
            railway.exits(cell, heading).map(move |exit| ((heading + 2) % 4, exit))
        }) {
            curves.push(format!("M{}Q{x} {y} {}", side(entry.min(exit)), side(entry.max(exit))));
        }
    }
    curves.sort_unstable();
    curves.dedup();
    curves.concat()
}
