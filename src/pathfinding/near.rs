//! The distances to a goal from the cells near one agent's shortest paths, on a grid.
//!
//! This is A* from the goal towards the start, with the Manhattan heuristic. A step towards the start keeps the
//! f-value (the *estimate*), and any other step adds two. So the cells of one estimate can be found by a flood fill,
//! which works on bitboards of 64 cells of a row at a time.
//!
//! Invariant: a cell is reached at its least estimate, so its distance is exact.

use crate::problem::{Cell, Grid, Time, Vertex};

/// Every cell that a path with this much delay can be on gets its distance.
pub(super) const NEAR_DELAY: Time = 8;
pub(super) const UNKNOWN: u16 = u16::MAX;

/// A grid's free cells as bits. Each row ends with an empty word, and there is an empty row at either end.
pub(super) struct Rows {
    words: Vec<u64>,
    stride: usize,
}

/// Cells to fill from, all of one estimate.
struct Seeds {
    cells: Vec<u64>,
    /// The words of `cells` that are not zero, among those yet to be taken.
    queue: Vec<usize>,
}

impl Seeds {
    #[inline]
    fn add(&mut self, word: usize, cells: u64) {
        if cells != 0 {
            self.queue.extend((self.cells[word] == 0).then_some(word));
            self.cells[word] |= cells;
        }
    }
}

impl Rows {
    pub fn new(grid: &Grid) -> Self {
        let stride = grid.width().div_ceil(64) + 1;
        let mut rows = Self { words: vec![0; stride * (grid.height() + 2)], stride };
        for &cell in grid.free_cells() {
            let (word, bit) = rows.place(cell);
            rows.words[word] |= bit;
        }
        rows
    }

    fn place(&self, Cell { x, y }: Cell) -> (usize, u64) {
        ((y as usize + 1) * self.stride + x as usize / 64, 1 << (x % 64))
    }

    /// The first cell of a word.
    #[inline]
    fn origin(&self, word: usize) -> Cell {
        let (word, stride) = (word as u32, self.stride as u32);
        Cell::new((word % stride * 64) as i32, (word / stride - 1) as i32)
    }

    /// Returns `(first, table)`, where `table[i]` is the distance from vertex `first + i` to `end`, or [`UNKNOWN`].
    /// Returns `None` if a distance may need more than 16 bits.
    pub fn distances(
        &self,
        grid: &Grid,
        start: Vertex,
        end: Vertex,
    ) -> Option<(usize, Box<[u16]>)> {
        let target = grid.cell(start);
        let fills = self.fill_towards(target, grid.cell(end));
        (fills.last()?.2 < Time::from(UNKNOWN)).then_some(())?;
        let vertex = |origin: Cell, bit: u32| grid.vertex(origin.offset((bit as i32, 0)));
        let first = fills.iter().map(|&(word, cells, _)| (word, cells.trailing_zeros())).min()?;
        let last = fills.iter().map(|&(word, cells, _)| (word, cells.ilog2())).max()?;
        let [first, last] = [first, last].map(|(word, bit)| vertex(self.origin(word), bit));
        let first = first?.index();
        let mut table = vec![UNKNOWN; last?.index() + 1 - first];
        for (word, mut cells, estimate) in fills {
            let origin = self.origin(word);
            let (row, in_row) = (grid.row_from(origin), estimate - origin.y.abs_diff(target.y));
            while cells != 0 {
                let bit = cells.trailing_zeros();
                let distance = in_row - (origin.x + bit as i32).abs_diff(target.x);
                table[row[bit as usize].index() - first] = distance as u16;
                cells &= cells - 1;
            }
        }
        Some((first, table.into()))
    }

    /// `(word, cells, estimate)`, by rising estimate.
    fn fill_towards(&self, target: Cell, source: Cell) -> Vec<(usize, u64, Time)> {
        let (mut open, mut fills) = (self.words.clone(), Vec::new());
        let [mut now, mut later] =
            [(); 2].map(|()| Seeds { cells: vec![0; open.len()], queue: Vec::new() });
        let [(source_word, source_bit), (target_word, target_bit)] =
            [source, target].map(|it| self.place(it));
        now.add(source_word, source_bit);
        let (mut estimate, mut last_estimate) = (source.manhattan(target), Time::MAX);
        while !now.queue.is_empty() && estimate <= last_estimate {
            let mut taken = 0;
            while let Some(&word) = now.queue.get(taken) {
                taken += 1;
                let seeds = std::mem::take(&mut now.cells[word]) & open[word];
                if seeds == 0 {
                    continue;
                }
                let Cell { x, y } = self.origin(word);
                let eastward =
                    spread(seeds, open[word] & first_bits(target.x + 1 - x), |it, by| it << by);
                let westward =
                    spread(seeds, open[word] & !first_bits(target.x - x), |it, by| it >> by);
                let cells = eastward | westward;
                open[word] &= !cells;
                fills.push((word, cells, estimate));
                for (next, entered, is_towards) in [
                    (word + 1, cells >> 63, x + 63 < target.x),
                    (word - 1, cells << 63, x > target.x),
                    (word + self.stride, cells, y < target.y),
                    (word - self.stride, cells, y > target.y),
                    (word, cells << 1 | cells >> 1, false),
                ] {
                    if is_towards { &mut now } else { &mut later }.add(next, entered & open[next]);
                }
            }
            if open[target_word] & target_bit == 0 {
                last_estimate = last_estimate.min(estimate + NEAR_DELAY);
            }
            now.queue.clear();
            std::mem::swap(&mut now, &mut later);
            estimate += 2;
        }
        fills
    }
}

#[inline]
fn first_bits(count: i32) -> u64 {
    ((1_u128 << count.clamp(0, 64)) - 1) as u64
}

/// `cells` and all that repeated shifts take them to within `open`, by doubling.
#[inline]
fn spread(mut cells: u64, mut open: u64, shift: impl Fn(u64, u32) -> u64) -> u64 {
    for by in [1, 2, 4, 8, 16, 32] {
        cells |= open & shift(cells, by);
        open &= shift(open, by);
    }
    cells
}
