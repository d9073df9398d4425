//! Rectangle conflicts under robustness: step temporal barriers, checked on k-MDDs.
//!
//! Call a node's lag its time less that of a direct way from the rectangle's root. Lag never falls
//! along a path, and a step backwards adds two. So an agent that passes its entrance and exit
//! barriers with a lag of `0..=w` strays at most `w / 2` cells to either side. The other agent's
//! barriers are moved out that far, so the two cross, with lags at most k apart.
//!
//! Chen, Harabor, Li and Stuckey, Symmetry breaking for k-robust multi-agent path finding,
//! AAAI 2021, section 5.

use super::rectangle::Frame;
use super::{Pair, Split, SplitKind};
use crate::pathfinding::{Collision, Constraint};
use crate::problem::{Cell, Grid, Time, Vertex};

/// Wider barriers are sound too, but their MDDs and the number of pairs to try keep growing.
const MOST_WIDTH: Time = 4;

#[derive(Clone, Copy)]
struct Rectangle<'g> {
    grid: &'g Grid,
    frame: Frame,
    first: Cell,
    last: Cell,
    /// When an agent without lag is on the frame's origin.
    time: Time,
}

impl Pair<'_, '_> {
    pub(super) fn robust_rectangle(&mut self, grid: &Grid, collision: Collision) -> Option<Split> {
        let cells =
            self.routes.map(|route| route.path.iter().map(|&v| grid.cell(v)).collect::<Vec<_>>());
        let times = [collision.time, collision.other_time].map(|time| time as usize);
        let origin = *cells[0].get(times[0])?;
        let arrivals = [0, 1].map(|side| {
            let before =
                cells[side].get(..times[side])?.iter().rposition(|&cell| cell != origin)?;
            Some((before + 1, origin.x - cells[side][before].x, origin.y - cells[side][before].y))
        });
        let arrivals = [arrivals[0]?, arrivals[1]?];
        let across = (0..2).find(|&side| arrivals[side].1 != 0 && arrivals[1 - side].2 != 0)?;
        let frame = Frame { origin, signs: (arrivals[across].1, arrivals[1 - across].2) };
        let [right, down] =
            [across, 1 - across].map(|side| forward_stretch(frame, &cells[side], arrivals[side].0));
        let time = arrivals[0].0.min(arrivals[1].0) as Time;
        let widest = self.tools.margin().min(MOST_WIDTH);
        let mut widths: Vec<[Time; 2]> =
            (0..=widest).flat_map(|a| (0..=widest).map(move |b| [a, b])).collect();
        widths.sort_by_key(|&[a, b]| std::cmp::Reverse(a + b));
        widths.into_iter().find_map(|widths| {
            // The rectangle leaves each path room for barriers that are moved out.
            let [x_shift, y_shift] = [1 - across, across].map(|other| widths[other] as i32 / 2);
            let first =
                Cell::new(down.0.x.max(right.0.x + x_shift), right.0.y.max(down.0.y + y_shift));
            let last =
                Cell::new(down.1.x.min(right.1.x - x_shift), right.1.y.min(down.1.y - y_shift));
            let has_area = first.x <= last.x && first.y <= last.y && first != last;
            let rectangle = has_area.then_some(Rectangle { grid, frame, first, last, time })?;
            let first = self.exit_barrier(rectangle, 0, across == 0, widths)?;
            let second = self.exit_barrier(rectangle, 1, across == 1, widths)?;
            self.if_broken(Split::either(SplitKind::Rectangle, [first, second]))
        })
    }

    /// The nodes of an agent's exit barrier that are in its k-MDD, if its path has one of them and
    /// none can be reached without passing the entrance barrier (Condition 1).
    fn exit_barrier(
        &mut self,
        rectangle: Rectangle<'_>,
        side: usize,
        is_across: bool,
        widths: [Time; 2],
    ) -> Option<Vec<Constraint>> {
        let (route, graph) = (self.routes[side], self.tools.world.graph());
        let [entrance, mut exit] =
            rectangle.barriers(is_across, widths[side], widths[1 - side] / 2);
        let is_passed = |barrier: &[(Vertex, Time)]| {
            barrier.iter().any(|(vertex, time)| route.path.get(*time as usize) == Some(vertex))
        };
        if !is_passed(&entrance) || !is_passed(&exit) {
            return None;
        }
        let bans = |nodes: &[(Vertex, Time)]| -> Vec<Constraint> {
            nodes
                .iter()
                .map(|&(vertex, time)| Constraint::avoid_at(graph.site(vertex), time))
                .collect()
        };
        let mdd = self.tools.mdd(route, route.cost() + self.tools.margin().min(MOST_WIDTH))?;
        exit.retain(|&(vertex, time)| mdd.contains(vertex, time));
        let reached = mdd.reached_under(graph, &bans(&entrance).into_iter().collect());
        (!exit.iter().any(|&(vertex, time)| reached(vertex, time))).then(|| bans(&exit))
    }
}

/// The ends of the stretch of `path` around `time` in which every move is right or down.
fn forward_stretch(frame: Frame, path: &[Cell], time: usize) -> (Cell, Cell) {
    let local = |time: usize| frame.local(path[time]);
    let advance =
        |time: usize| (local(time + 1).x - local(time).x) + (local(time + 1).y - local(time).y);
    let first = (0..time).rev().take_while(|&time| advance(time) > 0).last().unwrap_or(time);
    let last = (time..path.len() - 1).find(|&time| advance(time) < 0).unwrap_or(path.len() - 1);
    (local(first), local(last))
}

impl Rectangle<'_> {
    /// An agent's entrance and exit barriers for lags up to `width`, moved out by `shift` cells.
    fn barriers(self, is_across: bool, width: Time, shift: Time) -> [Vec<(Vertex, Time)>; 2] {
        // From here on the agent moves down.
        let turn = |cell: Cell| if is_across { Cell::new(cell.y, cell.x) } else { cell };
        let (first, last, width) = (turn(self.first), turn(self.last), width as i32);
        [first.y - shift as i32, last.y + shift as i32].map(|y| {
            let nodes = (first.x - width / 2..=last.x + width / 2).flat_map(|x| {
                let lags = 2 * (first.x - x).max(0)..=width - 2 * (x - last.x).max(0);
                let vertex = self.grid.vertex(self.frame.global(turn(Cell::new(x, y))));
                lags.filter_map(move |lag| vertex.zip(self.time.checked_add_signed(x + y + lag)))
            });
            nodes.collect()
        })
    }
}
