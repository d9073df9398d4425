//! A Lagrangian bound on the sum of costs, for crowds in which cores raise the bound too slowly.
//!
//! Put a price on each constraint "at most one agent does this", and let every agent take its cheapest path with the
//! prices added. A valid plan pays each price at most once. So the sum of those cheapest costs, less the sum of all
//! prices, is a lower bound, whatever the prices are. `generation` looks for good prices, and this file decides how much
//! time it gets.
//!
//! Invariant: the bound is computed in whole numbers from the price list that goes with it.
//!
//! The linear programme is that of Lam, Le Bodic, Harabor and Stuckey, Branch-and-cut-and-price for multi-agent
//! pathfinding, IJCAI 2019.

mod cost_to_go;
mod generation;
mod master;
mod prices;
mod pricing;
mod rows;
mod separation;

pub(crate) use prices::{PriceList, PricedRow, STEP};
pub(crate) use rows::PairRow;

use super::{Context, Finding, Question, Technique};
use crate::pathfinding::{CandidatePlan, World};
use crate::problem::{Objective, Stopped, Time, Watch, options::choice};
use generation::ColumnGeneration;
use std::time::Duration;

choice! {
    /// When the Lagrangian bound is sought.
    LagrangianMode {
        Off = "off",
        /// While the best plan is far above the bound.
        On = "on",
        /// The same, and for `FIRST_ROUNDS` before the first SAT call.
        First = "first",
    }
}

const FIRST_ROUNDS: usize = 40;
/// One round in this many is exact, and so gives a bound.
const ROUNDS_PER_BOUND: usize = 4;
/// Within this many steps of a plan, the cores give the higher bound, and may yet finish the proof.
const LEAST_GAP: f64 = 100.0;
/// If there are no good plans to tell the gap, it counts as large after this many seconds.
const SECONDS_WITHOUT_PLAN: f64 = 2.0;
/// With this many colliding pairs among the first paths, no proof is in reach, so it does not wait for a plan.
const HOPELESS_PAIRS: usize = 1200;
/// Its time as a multiple of the SAT solver's, while it is likely to give the higher bound and while it is not.
const PROMISING_RATIO: f64 = 8.0;
const OTHER_RATIO: f64 = 0.05;
/// Where agents fill this share of the map, it ends far ahead of the cores, though its first rounds do not show that.
const DENSE_SHARE: f64 = 0.3;
/// It counts as still gaining if its excess over the distances has grown by this factor in the later half of its time.
const LEAST_GROWTH: f64 = 1.01;
/// The cores raise the bound only after a first round of lemmas. In a crowd they then gain at least this for each agent.
const LEAST_GAIN_OF_CORES: f64 = 0.5;
/// That first round is a leap, which must not be taken for their pace. So their forecast is capped by this factor.
const MOST_GROWTH_OF_CORES: f64 = 1.25;
/// Its forecast looks at least as far as this many seconds of its own time.
const LEAST_FORECAST_SECONDS: f64 = 1.0;
/// A round sweeps each vertex at each time for each agent, at about this pace.
const NODES_PER_SECOND: f64 = 2e9;
/// Prices reach this many steps past the longest shortest path, if memory allows.
const SPARE_STEPS: Time = 10;
/// A larger problem takes too long for a round.
const MOST_BYTES: u64 = 160 << 20;

/// How a bound has grown: seconds spent on it, and its excess over the distances by then. It starts at 0 and 0.
struct Curve(Vec<(f64, f64)>);

impl Curve {
    fn new() -> Self {
        Self(vec![(0.0, 0.0)])
    }

    fn latest(&self) -> (f64, f64) {
        self.0[self.0.len() - 1]
    }

    /// Its value after half of `seconds`.
    fn halfway(&self, seconds: f64) -> f64 {
        self.0[self.0.partition_point(|point| point.0 <= seconds / 2.0).max(1) - 1].1
    }

    /// Its value `more` seconds after `seconds`, if it keeps the pace of their later half.
    fn forecast(&self, seconds: f64, more: f64) -> f64 {
        let value = self.latest().1;
        value + (value - self.halfway(seconds)) * more / (seconds / 2.0).max(f64::EPSILON)
    }
}

pub(super) struct Lagrangian<'a> {
    world: &'a World,
    watch: &'a Watch,
    horizon: Time,
    first_rounds: usize,
    /// Known after the first question.
    is_hopeless: Option<bool>,
    /// The time of the solver's thread, with the rounds.
    clock: Box<dyn Fn() -> f64 + 'a>,
    /// Made on first use.
    generation: Option<ColumnGeneration<'a>>,
    base_cost: u64,
    /// Its best bound after each round.
    bounds: Curve,
    /// The cost of the master problem after each round. It is no bound, but tells sooner where the bound is going.
    estimates: Curve,
    /// The SAT solver's own bound.
    rival: Curve,
}

impl<'a> Lagrangian<'a> {
    /// `None` if it is off, or if prices for most of the agents' steps do not fit in `bytes`.
    pub fn new(
        world: &'a World,
        mode: LagrangianMode,
        bytes: u64,
        watch: &'a Watch,
    ) -> Option<Self> {
        (mode != LagrangianMode::Off && world.rules().objective == Objective::SumOfCosts)
            .then_some(())?;
        let longest = world.instance.agent_ids().map(|agent| world.shortest(agent)).max()?;
        let affordable = bytes.min(MOST_BYTES) / ColumnGeneration::bytes_per_step(world);
        let (horizon, base) = (affordable.min((longest + SPARE_STEPS).into()), world.base_cost());
        let stopwatch = watch.stopwatch();
        (horizon * world.agent_count() as u64 > base).then(|| Self {
            world,
            watch,
            horizon: horizon as Time,
            first_rounds: if mode == LagrangianMode::First { FIRST_ROUNDS } else { 0 },
            clock: Box::new(move || stopwatch().as_secs_f64()),
            is_hopeless: None,
            generation: None,
            base_cost: base,
            bounds: Curve::new(),
            estimates: Curve::new(),
            rival: Curve::new(),
        })
    }

    fn is_due(&self) -> bool {
        let (now, spent) = ((self.clock)(), self.bounds.latest().0);
        let may_be_far = self.is_hopeless == Some(true) || now > SECONDS_WITHOUT_PLAN;
        let is_wanted = self.watch.gap().map_or(may_be_far, |gap| gap > LEAST_GAP);
        let ratio = || if self.is_promising(now - spent) { PROMISING_RATIO } else { OTHER_RATIO };
        // On a large map even one round is dear, so the first is charged in advance.
        let nodes = self.world.graph().vertex_count() as f64 * f64::from(self.horizon);
        let charged = spent.max(self.world.agent_count() as f64 * nodes / NODES_PER_SECOND);
        let charged = if self.is_dense() { spent } else { charged };
        self.bounds.0.len() <= self.first_rounds || is_wanted && charged <= ratio() * (now - spent)
    }

    fn is_dense(&self) -> bool {
        self.world.agent_count() as f64 >= DENSE_SHARE * self.world.graph().site_count() as f64
    }

    /// Whether it is still gaining, and is set to be ahead of the SAT solver, which has had `rival_seconds`. Both slow
    /// down, so a forecast looks only half as far again, or until this bound has had as much time as the other.
    fn is_promising(&self, rival_seconds: f64) -> bool {
        let curve = if self.bounds.latest().1 > 0.0 { &self.bounds } else { &self.estimates };
        let (seconds, value) = curve.latest();
        let more = (rival_seconds.max(LEAST_FORECAST_SECONDS) - seconds).max(seconds / 2.0);
        let least_rival = LEAST_GAIN_OF_CORES * self.world.agent_count() as f64;
        let most_rival = MOST_GROWTH_OF_CORES * self.rival.latest().1;
        let rival = self
            .rival
            .forecast(rival_seconds, rival_seconds / 2.0)
            .min(most_rival)
            .max(least_rival);
        let is_gaining = value > curve.halfway(seconds) * LEAST_GROWTH;
        match self.is_dense() {
            true => is_gaining || self.bounds.0.len() <= FIRST_ROUNDS,
            false => is_gaining && curve.forecast(seconds, more) > rival,
        }
    }

    /// Returns the price list if it gives a higher bound than all before.
    fn round(&mut self, candidate: &CandidatePlan<'_>) -> Option<PriceList> {
        let Self { world, watch, horizon, base_cost, .. } = *self;
        let (began, number, (spent, best)) =
            ((self.clock)(), self.bounds.0.len(), self.bounds.latest());
        let first_path = |agent| candidate.path(agent).to_vec();
        let generation = self
            .generation
            .get_or_insert_with(|| ColumnGeneration::new(world, horizon, first_path, watch));
        let list = generation.round(number.is_multiple_of(ROUNDS_PER_BOUND));
        let excess = list.as_ref().map_or(0, |it| it.bound().saturating_sub(base_cost)) as f64;
        let spent = spent + ((self.clock)() - began).max(0.0);
        self.estimates.0.push((spent, generation.cost() - base_cost as f64));
        self.bounds.0.push((spent, excess.max(best)));
        watch.post_stats(|stats| {
            stats.count("lagrangian_rounds", number as u64);
            stats.count(
                "lagrangian_bound",
                (base_cost + excess.max(best) as u64).saturating_sub(world.choice.rebate()),
            );
            stats.time("lagrangian_seconds", Duration::from_secs_f64(spent));
        });
        list.filter(|_| excess > best)
    }
}

impl Technique for Lagrangian<'_> {
    fn answer(
        &mut self,
        question: Question<'_>,
        context: &mut Context<'_, '_>,
    ) -> Result<Option<Finding>, Stopped> {
        let Question::AllAgents { bound } = question else { return Ok(None) };
        let excess = bound.saturating_sub(self.base_cost) as f64;
        if excess > self.rival.latest().1 {
            self.rival.0.push(((self.clock)() - self.bounds.latest().0, excess));
        }
        self.is_hopeless
            .get_or_insert_with(|| context.candidate.colliding_pairs().len() > HOPELESS_PAIRS);
        while self.is_due() {
            if let Some(list) = self.round(context.candidate) {
                return Ok(Some(Finding::Prices(list)));
            }
        }
        Ok(None)
    }
}
