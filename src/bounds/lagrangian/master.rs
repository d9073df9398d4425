//! The master problem: a few paths for each agent, with weights that add up to 1, and the prices that they lead to.
//!
//! There is no LP solver. The weights descend an augmented Lagrangian by gradient projection, one agent at a time,
//! as in traffic assignment (Jayakrishnan, Tsai, Prashker and Rajadhyaksha, 1994). Then each row's multiplier grows by
//! its overuse (Bertsekas, Constrained optimization and Lagrange multiplier methods, 1982).
//!
//! Invariant: a row's `usage` is the total weight of the columns that use it, up to rounding. Nothing here has to be
//! exact, since any prices give a true bound.

use super::rows::{Advance, Event, Layers, PairRow, RowId, advances};
use crate::pathfinding::Journey;
use crate::problem::{AgentId, Path, Time, arrival};
use rustc_hash::FxHashMap;

/// The penalty for overuse. It starts low, since high prices on the first few paths would overshoot, and grows by
/// `PENALTY_GROWTH` with each update of the multipliers.
const FIRST_PENALTY: f32 = 0.04;
const PENALTY_GROWTH: f32 = 1.12;
const LAST_PENALTY: f32 = 0.3;
/// A column is dropped once it has had no weight for more rounds than this.
const IDLE_ROUNDS: u32 = 1;
/// A smaller weight counts as none.
const LEAST_WEIGHT: f32 = 1e-4;
/// A pair row without a price is dropped once this much of it is unused.
const MOST_SLACK: f32 = 0.2;

/// A path of one agent. It stops at the horizon, even if it has not arrived by then.
pub(super) struct Column {
    pub path: Path,
    /// Its arrival, if it goes on from the horizon by a shortest way.
    pub cost: Time,
    pub weight: f32,
    pub advances: Vec<Advance>,
    /// Its site and edge rows.
    pub rows: Vec<RowId>,
    /// Its pair rows, and those of `rows` that some other column of the agent lacks.
    distinct_rows: Vec<RowId>,
    idle_rounds: u32,
}

impl Column {
    pub fn has(&self, journey: Journey<'_>, event: Event) -> bool {
        match event {
            Event::ArrivesBy(time) => self.cost <= time,
            Event::Advances(window) => {
                let earlier = journey.shortest() - journey.left(window.to) - 1;
                self.advances.get(earlier as usize).is_some_and(|&it| window.has(it))
            }
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Row {
    multiplier: f32,
    usage: f32,
    /// Scratch space, which is 0 between calls.
    change: f32,
}

impl Row {
    /// The slope of the augmented Lagrangian at this usage.
    #[inline]
    fn price(&self, usage: f32, penalty: f32) -> f32 {
        (self.multiplier + penalty * (usage - 1.0)).max(0.0)
    }
}

pub(super) struct Master<'a> {
    pub layers: Layers<'a>,
    /// By agent.
    pub columns: Vec<Vec<Column>>,
    /// By agent: its part in each of its pair rows.
    pub events: Vec<Vec<(Event, RowId)>>,
    pub pair_rows: FxHashMap<PairRow, RowId>,
    rows: Vec<Row>,
    /// The numbers of pair rows that were dropped, for new ones to take.
    free_rows: Vec<RowId>,
    penalty: f32,
}

impl<'a> Master<'a> {
    pub fn new(layers: Layers<'a>) -> Self {
        let agents = layers.world.agent_count();
        Self {
            columns: (0..agents).map(|_| Vec::new()).collect(),
            events: vec![Vec::new(); agents],
            pair_rows: FxHashMap::default(),
            rows: vec![Row::default(); layers.row_count()],
            free_rows: Vec::new(),
            penalty: FIRST_PENALTY,
            layers,
        }
    }

    /// The price of each row.
    pub fn prices(&self) -> impl Iterator<Item = f32> {
        self.rows.iter().map(|row| row.price(row.usage, self.penalty))
    }

    /// An agent's first column gets all its weight, and a later one none.
    pub fn add_column(&mut self, agent: AgentId, mut path: Path) {
        self.layers.watch.check_or_unwind();
        let (journey, columns) =
            (self.layers.world.journey(agent), &mut self.columns[agent.index()]);
        path.truncate(self.layers.horizon as usize + 1);
        if columns.iter().any(|column| column.path == path) {
            return;
        }
        let (rows, weight) = (self.layers.used_by(journey, &path), f32::from(columns.is_empty()));
        if columns.is_empty() {
            rows.iter().for_each(|&row| self.rows[row as usize].usage += weight);
        }
        columns.push(Column {
            cost: arrival(&path) + journey.left(path[path.len() - 1]),
            advances: advances(journey, &path),
            distinct_rows: Vec::new(),
            idle_rounds: 0,
            weight,
            rows,
            path,
        });
    }

    pub fn add_pair_row(&mut self, pair_row: PairRow, usage: f32) {
        self.pair_rows.entry(pair_row).or_insert_with_key(|pair_row| {
            let row = self.free_rows.pop().unwrap_or_else(|| {
                self.rows.push(Row::default());
                self.rows.len() as RowId - 1
            });
            self.rows[row as usize].usage = usage;
            for (agent, event) in pair_row.events() {
                self.events[agent.index()].push((event, row));
            }
            row
        });
    }

    /// Drops the columns and the pair rows that have ceased to matter.
    pub fn drop_unused(&mut self) {
        for columns in &mut self.columns {
            columns.retain_mut(|column| {
                column.idle_rounds = if column.weight > 0.0 { 0 } else { column.idle_rounds + 1 };
                column.idle_rounds <= IDLE_ROUNDS
            });
        }
        let is_slack =
            |row: &Row| row.multiplier + self.penalty * (row.usage - 1.0 + MOST_SLACK) < 0.0;
        for events in &mut self.events {
            events.retain(|&(_, row)| !is_slack(&self.rows[row as usize]));
        }
        for (_, row) in self
            .pair_rows
            .extract_if(|_, row| is_slack(&self.rows[*row as usize]))
            .collect::<Vec<_>>()
        {
            self.rows[row as usize] = Row::default();
            self.free_rows.push(row);
        }
    }

    /// Must follow any change to the agent's columns or pair rows, before [`Self::reweigh`].
    pub fn find_distinct_rows(&mut self, agent: AgentId) {
        self.layers.watch.check_or_unwind();
        let (journey, columns) =
            (self.layers.world.journey(agent), &mut self.columns[agent.index()]);
        let (all, rows) = (columns.len() as f32, &mut self.rows);
        columns.iter().flat_map(|it| &it.rows).for_each(|&row| rows[row as usize].change += 1.0);
        for column in columns.iter_mut() {
            let mut distinct = std::mem::take(&mut column.distinct_rows);
            distinct.clear();
            distinct.extend(column.rows.iter().filter(|&&row| rows[row as usize].change < all));
            let events = self.events[agent.index()].iter();
            distinct.extend(events.filter(|it| column.has(journey, it.0)).map(|it| it.1));
            column.distinct_rows = distinct;
        }
        columns.iter().flat_map(|it| &it.rows).for_each(|&row| rows[row as usize].change = 0.0);
    }

    pub fn update_multipliers(&mut self) {
        self.rows.iter_mut().for_each(|row| row.multiplier = row.price(row.usage, self.penalty));
        self.penalty = (self.penalty * PENALTY_GROWTH).min(LAST_PENALTY);
    }

    /// Shifts the agent's weight towards its cheaper columns.
    pub fn reweigh(&mut self, agent: AgentId) {
        self.layers.watch.check_or_unwind();
        let (columns, rows, penalty) =
            (&mut self.columns[agent.index()], &mut self.rows, self.penalty);
        if columns.len() < 2 {
            return;
        }
        let slopes = columns.iter().map(|column| {
            let (mut cost, mut priced_rows) = (column.cost as f32 - columns[0].cost as f32, 1.0);
            for row in column.distinct_rows.iter().map(|&row| &rows[row as usize]) {
                let price = row.price(row.usage, penalty);
                (cost, priced_rows) = (cost + price, priced_rows + f32::from(price > 0.0));
            }
            Slope { weight: column.weight, cost, step: 1.0 / (penalty * priced_rows) }
        });
        let (shifts, gain) = project(&slopes.collect::<Vec<_>>());

        // Columns share rows, so all the shifts together may overshoot. A line search finds how much of them to make.
        let mut changed = Vec::new();
        for (column, &shift) in columns.iter().zip(&shifts).filter(|(_, shift)| **shift != 0.0) {
            for &row in &column.distinct_rows {
                changed.extend((rows[row as usize].change == 0.0).then_some(row as usize));
                rows[row as usize].change += shift;
            }
        }
        let rise = |it: &Row| it.price(it.usage + it.change, penalty) - it.price(it.usage, penalty);
        let curvature: f32 = changed.iter().map(|&row| rows[row].change * rise(&rows[row])).sum();
        let share = (gain / curvature.max(f32::EPSILON)).clamp(0.0, 1.0);
        for row in changed {
            rows[row].usage += share * std::mem::take(&mut rows[row].change);
        }
        for (column, shift) in columns.iter_mut().zip(shifts) {
            let weight = column.weight + share * shift;
            column.weight = if weight < LEAST_WEIGHT { 0.0 } else { weight };
        }
    }
}

/// A column's weight, its cost with prices, and how much weight it gains for each unit that it is cheaper.
struct Slope {
    weight: f32,
    cost: f32,
    step: f32,
}

/// Moves weight from the columns that cost more than some level to those that cost less. The level is such that the
/// weights, cut off at 0, add up to 1 again. Returns each column's shift, and what they save at the present prices.
fn project(slopes: &[Slope]) -> (Vec<f32>, f32) {
    let shifted = |it: &Slope, level: f32| (it.weight + it.step * (level - it.cost)).max(0.0);
    let mut level = f32::INFINITY;
    // Each pass leaves out the columns that the last level has emptied, which can only lower the level.
    for _ in slopes {
        let kept = slopes.iter().filter(|it| shifted(it, level) > 0.0);
        let (sum, steps) = kept.fold((1.0, 0.0), |(sum, steps), it| {
            (sum + it.step * it.cost - it.weight, steps + it.step)
        });
        if sum / steps >= level {
            break;
        }
        level = sum / steps;
    }
    let total = slopes.iter().map(|it| shifted(it, level)).sum::<f32>().max(f32::EPSILON);
    let shifts: Vec<f32> = slopes.iter().map(|it| shifted(it, level) / total - it.weight).collect();
    let gain = slopes.iter().zip(&shifts).map(|(it, shift)| shift * (level - it.cost)).sum();
    (shifts, gain)
}
