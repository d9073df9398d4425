//! Draws each kind of map. The result may have parts that are cut off.

use super::Layout;
use crate::problem::{Grid, InstanceError};
use fastrand::Rng;
use rustc_hash::FxHashSet;

pub(super) fn draw(
    layout: Layout,
    width: usize,
    height: usize,
    rng: &mut Rng,
) -> Result<Grid, InstanceError> {
    let area = Grid::area(width, height)?;
    let grid = |is_free: &mut dyn FnMut(usize, usize) -> bool| {
        Grid::new(width, height, |cell| is_free(cell.x as usize, cell.y as usize))
    };
    match layout {
        Layout::Empty => grid(&mut |_, _| true),
        Layout::Random(blocked) => grid(&mut |_, _| rng.f64() >= blocked),
        Layout::Warehouse(shelf) => {
            let pitch = shelf.clamp(1, area) + 1;
            let is_bay = |x: usize, y: usize| x < 2 || x + 2 >= width || y + 1 == height;
            grid(&mut |x, y| is_bay(x, y) || y % 3 == 0 || (x - 1) % pitch == 0)
        }
        Layout::Rooms(size) | Layout::Maze(size) => {
            let rooms = Rooms { pitch: size.clamp(1, area) + 1, width, height };
            let gaps =
                if matches!(layout, Layout::Rooms(_)) { rooms.doors(rng) } else { rooms.maze(rng) };
            grid(&mut |x, y| {
                (x + 1) % rooms.pitch != 0 && (y + 1) % rooms.pitch != 0 || gaps.contains(&(x, y))
            })
        }
    }
}

/// A lattice of rooms with walls one cell thick.
struct Rooms {
    pitch: usize,
    width: usize,
    height: usize,
}

type Room = (usize, usize);
type Gaps = FxHashSet<(usize, usize)>;

impl Rooms {
    fn neighbours(&self, (column, row): Room) -> impl Iterator<Item = Room> {
        let beside = [
            (column + 1, row),
            (column, row + 1),
            (column.wrapping_sub(1), row),
            (column, row.wrapping_sub(1)),
        ];
        beside.into_iter().filter(|&(column, row)| {
            column < self.width.div_ceil(self.pitch) && row < self.height.div_ceil(self.pitch)
        })
    }

    /// The cells of the wall between two neighbours.
    fn wall(&self, a: Room, b: Room) -> Vec<(usize, usize)> {
        let (x, y) = (a.0.max(b.0) * self.pitch, a.1.max(b.1) * self.pitch);
        match a.1 == b.1 {
            true => (y..self.height.min(y + self.pitch - 1)).map(|y| (x - 1, y)).collect(),
            false => (x..self.width.min(x + self.pitch - 1)).map(|x| (x, y - 1)).collect(),
        }
    }

    fn doors(&self, rng: &mut Rng) -> Gaps {
        let mut doors = Gaps::default();
        for row in 0..self.height.div_ceil(self.pitch) {
            for room in (0..self.width.div_ceil(self.pitch)).map(|column| (column, row)) {
                for next in self.neighbours(room).filter(|&next| next > room) {
                    doors.extend(rng.choice(self.wall(room, next)));
                }
            }
        }
        doors
    }

    /// Takes out the walls along a random depth-first spanning tree.
    fn maze(&self, rng: &mut Rng) -> Gaps {
        let (mut gaps, mut seen, mut trail) =
            (Gaps::default(), Gaps::from_iter([(0, 0)]), vec![(0, 0)]);
        while let Some(&room) = trail.last() {
            let unseen: Vec<Room> =
                self.neighbours(room).filter(|next| !seen.contains(next)).collect();
            match rng.choice(unseen) {
                Some(next) => {
                    gaps.extend(self.wall(room, next));
                    seen.insert(next);
                    trail.push(next);
                }
                None => _ = trail.pop(),
            }
        }
        gaps
    }
}
