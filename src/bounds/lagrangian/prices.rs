//! Prices as whole numbers, and what they mean for one agent.
//!
//! Invariant: all that is computed from these is exact. Their total is small enough that no path's cost overflows.

use super::master::{Column, Master};
use super::rows::{Event, Layers, PairRow, Window};
use crate::pathfinding::{Constraints, Journey};
use crate::problem::{AgentId, FOREVER, Site, Time};
use rustc_hash::FxHashMap;

/// A cost or a price, of which one step is `STEP`.
pub(crate) type Price = u32;
/// Finer prices would gain little, and the tables of `cost_to_go` could hold fewer steps.
pub(crate) const STEP: Price = 128;
/// More than the cost of any path.
pub(super) const UNREACHABLE: Price = 1 << 30;

pub(super) struct Prices<'m, 'a> {
    pub master: &'m Master<'a>,
    pub layers: &'m Layers<'a>,
    pub of_rows: Vec<i16>,
    /// For each goal and each time up to the horizon, the price of ending there then.
    endings: FxHashMap<Site, Vec<Price>>,
}

impl<'m, 'a> Prices<'m, 'a> {
    /// `None` if the prices have grown too high to compute with.
    pub fn round(master: &'m Master<'a>) -> Option<Self> {
        let of_rows: Vec<i16> = master.prices().map(|it| (it * STEP as f32 + 0.5) as i16).collect();
        let total: u64 = of_rows.iter().map(|&price| price as u64).sum();
        (total < u64::from(UNREACHABLE / 2)).then_some(())?;
        let (layers, mut endings) = (&master.layers, FxHashMap::default());
        for journey in layers.world.instance.agent_ids().map(|agent| layers.world.journey(agent)) {
            for goal in journey.ends().iter().map(|&end| journey.graph.site(end)) {
                endings.entry(goal).or_insert_with(|| ending(layers, &of_rows, journey, goal));
            }
        }
        Some(Self { master, layers, of_rows, endings })
    }

    pub fn of_agent(&self, agent: AgentId) -> AgentPrices<'_> {
        let (journey, horizon) = (self.layers.world.journey(agent), self.layers.horizon as usize);
        let (mut arrivals, mut tolls) = (vec![0; horizon + 1], Vec::new());
        for &(event, row) in &self.master.events[agent.index()] {
            match (event, self.of_rows[row as usize] as Price) {
                (_, 0) => {}
                (Event::ArrivesBy(time), price) => arrivals[time as usize] += price,
                (Event::Advances(window), price) => tolls.push((window, price)),
            }
        }
        (0..horizon).rev().for_each(|time| arrivals[time] += arrivals[time + 1]);
        let mut own =
            AgentPrices { journey, tolls, arrivals, least: Vec::new(), endings: &self.endings };
        let cost =
            |time: Time| time * STEP + journey.parks_on().map_or(0, |it| own.ending(it, time));
        let mut least: Vec<Price> = (0..=horizon as Time).map(cost).collect();
        (0..horizon).rev().for_each(|time| least[time] = least[time].min(least[time + 1]));
        own.least = least;
        own
    }

    /// The cost of one of the agent's columns, with prices.
    pub fn of_column(&self, agent: AgentId, column: &Column) -> Price {
        let (journey, events) =
            (self.layers.world.journey(agent), &self.master.events[agent.index()]);
        let pair_rows = events.iter().filter(|it| column.has(journey, it.0)).map(|it| &it.1);
        let prices =
            column.rows.iter().chain(pair_rows).map(|&row| self.of_rows[row as usize] as Price);
        column.cost * STEP + prices.sum::<Price>()
    }

    /// `least_costs` has each agent's least cost under these prices.
    pub fn to_list(&self, least_costs: Vec<Price>) -> PriceList {
        let (layers, sites) = (self.layers, self.layers.world.graph().site_count());
        let mut rows = Vec::new();
        for time in 0..layers.horizon {
            let priced = layers.at(&self.of_rows, time).iter().enumerate().filter(|it| *it.1 > 0);
            rows.extend(priced.map(|(index, &price)| match index.checked_sub(sites) {
                None => (PricedRow::Site(Site::new(index), time), price as Price),
                Some(edge) => (PricedRow::Edge(layers.edges[edge], time), price as Price),
            }));
        }
        for (row, &id) in self.master.pair_rows.iter().filter(|it| self.of_rows[*it.1 as usize] > 0)
        {
            rows.push((PricedRow::Pair(row.clone()), self.of_rows[id as usize] as Price));
        }
        PriceList { horizon: layers.horizon, least_costs, rows }
    }
}

/// By time: what it costs in site rows to end on `goal` then.
fn ending(layers: &Layers<'_>, prices: &[i16], journey: Journey<'_>, goal: Site) -> Vec<Price> {
    let mut ending = vec![0; layers.horizon as usize + 1];
    for time in (0..layers.horizon).rev() {
        let later = if journey.stays { ending[time as usize + 1] } else { 0 };
        ending[time as usize] = later + layers.at(prices, time)[goal.index()] as Price;
    }
    if journey.stays {
        let open = journey.open_for_good(Constraints::NONE, goal).min(layers.horizon);
        ending[..open as usize].fill(UNREACHABLE);
    }
    ending
}

/// The prices that one agent pays besides those of its steps.
pub(super) struct AgentPrices<'p> {
    pub journey: Journey<'p>,
    /// The pair rows that it uses by an advance.
    pub tolls: Vec<(Window, Price)>,
    /// By time: the pair rows that it uses by arriving then.
    arrivals: Vec<Price>,
    least: Vec<Price>,
    endings: &'p FxHashMap<Site, Vec<Price>>,
}

impl AgentPrices<'_> {
    /// The price of ending on `goal` at `time`, which is at most the horizon.
    pub fn ending(&self, goal: Site, time: Time) -> Price {
        self.endings[&goal][time as usize] + self.arrivals[time as usize]
    }

    /// The least that the arrival time and the price of ending add up to, for an arrival at `time` or later.
    #[inline]
    pub fn least_from(&self, time: Time) -> Price {
        let late = || if time < FOREVER { time * STEP } else { UNREACHABLE };
        self.least.get(time as usize).copied().unwrap_or_else(late)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum PricedRow {
    Site(Site, Time),
    Edge([Site; 2], Time),
    Pair(PairRow),
}

/// All that is needed to check a Lagrangian bound.
#[derive(Clone, Debug)]
pub(crate) struct PriceList {
    pub horizon: Time,
    /// By agent: no path costs less under these prices.
    pub least_costs: Vec<Price>,
    pub rows: Vec<(PricedRow, Price)>,
}

impl PriceList {
    /// No plan has a lower sum of costs.
    pub fn bound(&self) -> u64 {
        let costs: u64 = self.least_costs.iter().copied().map(u64::from).sum();
        let prices: u64 = self.rows.iter().map(|row| u64::from(row.1)).sum();
        costs.saturating_sub(prices).div_ceil(STEP.into())
    }
}
