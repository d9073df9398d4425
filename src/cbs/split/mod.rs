//! Ways to split a node on a collision of two agents, one file for each.
//!
//! Invariant of every split: the present paths break both branches, and no two paths that obey the
//! node's constraints and do not collide break both. The first makes the search advance; the
//! second loses no plan.
//!
//! Order and priorities: Li, Harabor, Stuckey, Ma, Gange and Koenig, Pairwise symmetry reasoning
//! for multi-agent path finding search, AIJ 2021, sections 10.1 and 11.1.

mod corridor;
mod corridor_target;
mod generalised_rectangle;
mod mutex;
mod mutex_semi_cardinal;
mod rectangle;
mod robust_rectangle;
mod target;

use super::options::{CbsOptions, MutexReasoning, Order, Rectangles};
use super::route::Route;
use super::team::{Slot, Team};
use super::toolbox::Toolbox;
use crate::pathfinding::{Collision, Constraint, Journey};
use crate::problem::{Site, Stopped, Time, position};
use std::cmp::Reverse;

/// Two paths that run side by side collide many times over, in much the same way.
const MOST_COLLISIONS_CLASSIFIED: usize = 12;
const MOST_COLLISIONS_ANALYSED: usize = 2;
/// A pair's weight is divided by the square of its collision's time plus this, so the first few steps count alike.
const TIME_OFFSET: Time = 20;

/// In rising priority.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum SplitKind {
    Standard,
    Rectangle,
    PseudoCorridor,
    Corridor,
    CorridorTarget,
    Target,
    SemiCardinalMutex,
    PreGoalMutex,
    AfterGoalMutex,
}

impl SplitKind {
    /// In order, each with the name of its count in the statistics.
    pub const ALL: [(Self, &str); 9] = [
        (Self::Standard, "standard_splits"),
        (Self::Rectangle, "rectangle_splits"),
        (Self::PseudoCorridor, "pseudo_corridor_splits"),
        (Self::Corridor, "corridor_splits"),
        (Self::CorridorTarget, "corridor_target_splits"),
        (Self::Target, "target_splits"),
        (Self::SemiCardinalMutex, "semi_cardinal_mutex_splits"),
        (Self::PreGoalMutex, "pre_goal_mutex_splits"),
        (Self::AfterGoalMutex, "after_goal_mutex_splits"),
    ];
}

#[derive(Clone, Debug)]
pub(super) struct Split {
    pub kind: SplitKind,
    /// For each branch, the new constraints on each of the two agents.
    pub branches: [[Vec<Constraint>; 2]; 2],
    /// How much each branch is known to raise the cost.
    gains: [Time; 2],
    time: Time,
}

impl Split {
    /// Each agent has a branch to itself.
    fn either(kind: SplitKind, [first, second]: [Vec<Constraint>; 2]) -> Self {
        Self { kind, branches: [[first, Vec::new()], [Vec::new(), second]], gains: [0; 2], time: 0 }
    }

    /// The agent on side `parked` arrives after `cost`, or else by then and the other obeys `bans`.
    fn by_arrival(kind: SplitKind, parked: usize, cost: Time, bans: Vec<Constraint>) -> Self {
        let mut split = Self::either(kind, [Vec::new(), Vec::new()]);
        split.branches[parked][parked].push(Constraint::CostAtLeast(cost + 1));
        split.branches[1 - parked][parked].push(Constraint::CostAtMost(cost));
        split.branches[1 - parked][1 - parked] = bans;
        split
    }

    fn cardinality(&self) -> usize {
        self.raises().into_iter().filter(|&raises| raises).count()
    }

    /// For each branch, whether it is known to raise the cost.
    pub fn raises(&self) -> [bool; 2] {
        self.gains.map(|gain| gain > 0)
    }

    pub fn is_cardinal(&self) -> bool {
        self.cardinality() == 2
    }

    /// The greatest is split first. Among splits of one kind that is the earliest, since a delay shifts all later
    /// collisions. But given the pair's `weight` in the heuristic, a pair that must lose more time may come later.
    pub fn priority(&self, by_gain: bool, weight: Option<u32>) -> impl Ord + use<> {
        let urgency =
            weight.map(|it| (u64::from(it) << 32) / u64::from(self.time + TIME_OFFSET).pow(2));
        let [a, b] = if by_gain { self.gains } else { [0; 2] };
        (self.cardinality(), a.min(b), a.max(b), self.kind, urgency, Reverse(self.time))
    }
}

/// Two agents that collide. Side 0 is the one whose path the collisions were found for.
pub(super) struct Pair<'p, 'a> {
    tools: &'p mut Toolbox<'a>,
    options: CbsOptions,
    routes: [&'p Route; 2],
    collisions: Vec<Collision>,
    /// Under the makespan objective, the cost that either agent may have for nothing.
    deadline: Option<Time>,
}

impl<'p, 'a> Pair<'p, 'a> {
    pub fn of(
        tools: &'p mut Toolbox<'a>,
        team: &'p Team<'a>,
        slots: [Slot; 2],
        options: CbsOptions,
        deadline: Option<Time>,
    ) -> Self {
        let mut collisions = team.collisions(slots[0]);
        collisions.retain(|collision| collision.other == slots[1]);
        Self { tools, options, routes: slots.map(|slot| &**team.route(slot)), collisions, deadline }
    }

    /// The best split, if the two collide.
    pub fn split(&mut self) -> Result<Option<Split>, Stopped> {
        self.tools.watch.check()?;
        let rtc = match self.options.order {
            Order::RtcFirst => self.rtc_split(),
            Order::MutexFirst => None,
        };
        let is_settled = |split: &Split| split.kind != SplitKind::Standard && split.is_cardinal();
        if self.options.mutex != MutexReasoning::Off && !rtc.as_ref().is_some_and(is_settled) {
            let at_least = rtc
                .as_ref()
                .filter(|s| s.kind != SplitKind::Standard)
                .map_or(0, Split::cardinality);
            if let Some(split) = self.mutex_split()?.filter(|split| split.cardinality() > at_least)
            {
                return Ok(Some(split));
            }
        }
        Ok(rtc.or_else(|| self.rtc_split()))
    }

    fn rtc_split(&mut self) -> Option<Split> {
        let mut collisions = std::mem::take(&mut self.collisions);
        // The last is kept: it is the one with a parked agent, if any is.
        let kept = if self.options.priorities { MOST_COLLISIONS_CLASSIFIED } else { 1 };
        let last = collisions.pop_if(|_| kept > 1);
        let candidates = collisions.iter().take(kept).copied().chain(last);
        let mut plain: Vec<_> =
            candidates.map(|collision| (collision, self.plain(collision))).collect();
        collisions.extend(last);
        self.collisions = collisions;
        plain.sort_by_key(|(_, split)| Reverse(split.priority(false, None)));
        let mut best: Option<Split> = None;
        for (collision, plain) in plain.into_iter().take(MOST_COLLISIONS_ANALYSED) {
            let split =
                Split { time: plain.time, ..self.symmetry(collision, &plain).unwrap_or(plain) };
            best = best.into_iter().chain([split]).max_by_key(|split| split.priority(false, None));
            if best.as_ref().is_some_and(Split::is_cardinal) {
                break;
            }
        }
        best
    }

    /// The target split if there is one, or else the standard split.
    fn plain(&mut self, collision: Collision) -> Split {
        let Collision { site, time, other_time, swapped_with, .. } = collision;
        let split =
            self.options.target.then(|| self.target(collision)).flatten().unwrap_or_else(|| {
                let from = time.min(other_time);
                let bans = match swapped_with {
                    Some(before) => [[before, site], [site, before]]
                        .map(|[from, to]| Constraint::NoMove { from, to, time }),
                    // Atzmon et al., Robust multi-agent path finding, SoCS 2018.
                    None => {
                        [Constraint::Avoid { site, from, until: from + self.tools.margin() }; 2]
                    }
                };
                Split::either(SplitKind::Standard, bans.map(|ban| vec![ban]))
            });
        Split { time, ..self.classified(split) }
    }

    fn symmetry(&mut self, collision: Collision, plain: &Split) -> Option<Split> {
        if let Some(split) = self.corridor(collision, plain.is_cardinal()) {
            return Some(self.classified(split));
        }
        let has_rectangles = self.options.rectangle != Rectangles::Off
            && self.deadline.is_none()
            && !self.has_choice()
            && (self.tools.margin() > 0
                || self.routes.iter().all(|route| self.tools.has_small_mdd(route)));
        if !has_rectangles || plain.kind != SplitKind::Standard || collision.swapped_with.is_some()
        {
            return None;
        }
        let grid = self.tools.world.graph().grid()?;
        let split = match self.options.rectangle {
            _ if self.tools.margin() > 0 => self.robust_rectangle(grid, collision),
            _ if plain.is_cardinal() => None,
            Rectangles::Generalised => self.generalised_rectangle(grid, collision.time),
            _ => self.rectangle(grid, collision.time),
        };
        let split = self.classified(split?);
        (split.cardinality() >= plain.cardinality()).then_some(split)
    }

    fn classified(&mut self, mut split: Split) -> Split {
        for (branch, gain) in
            split.branches.iter().zip(&mut split.gains).filter(|_| self.options.priorities)
        {
            let mut sides = self.routes.iter().zip(branch);
            let raises = sides.any(|(route, bans)| {
                self.tools.rules_out(route, bans, self.deadline.unwrap_or(route.cost()))
            });
            *gain = raises.into();
        }
        split
    }

    fn if_broken(&self, split: Split) -> Option<Split> {
        let is_broken =
            |branch: &[Vec<Constraint>; 2]| (0..2).any(|side| self.breaks(side, &branch[side]));
        split.branches.iter().all(is_broken).then_some(split)
    }

    fn breaks(&self, side: usize, bans: &[Constraint]) -> bool {
        bans.iter().any(|ban| ban.is_broken_by(self.journey(side), &self.routes[side].path))
    }

    fn journey(&self, side: usize) -> Journey<'a> {
        self.tools.world.journey(self.routes[side].agent)
    }

    /// Reasoning about an agent's goal needs it to have only one.
    fn has_choice(&self) -> bool {
        (0..2).any(|side| self.journey(side).has_choice())
    }

    fn site_at(&self, side: usize, time: Time) -> Site {
        self.tools.world.graph().site(position(&self.routes[side].path, time))
    }

    fn goal_site(&self, side: usize) -> Site {
        self.site_at(side, self.routes[side].cost())
    }
}
