//! Clears the way of a robot that is stuck.
//!
//! Pushing cannot always do that. To let a robot into a dead end, those inside must come out, and it must back away
//! past a junction, which gains nothing within a window. So the robots on its route are sent to the nearest place off
//! it that has room, with a priority above even its own. This does for a window what Push and Swap does for a plan.
//!
//! Invariant: the ways that are being cleared share no site, and a robot that set out earlier goes first unless it
//! is stranded.
//!
//! Luna and Bekris, Push and swap: fast cooperative path-finding with completeness guarantees, IJCAI 2011.

use super::cost_to_go::{CostToGo, STEP, Weight};
use super::priorities::{CLEARED_FOR, MAKING_WAY, Stuck};
use super::robot::{Floor, Leg, Robot};
use super::surroundings::{Surroundings, Way};
use super::window::Window;
use rustc_hash::FxHashSet;
use std::{sync::Arc, time::Instant};

/// Robots make way once the stuck one is this many sites from them.
const NOTICE: usize = 6;
/// Clearing a way disturbs the traffic, so only this many go on at a time.
const MOST_CLEARINGS: usize = 16;
/// A clearing may take this many steps for each site of its way, and more under robustness.
const STEPS_PER_SITE: usize = 4;

struct Clearing {
    /// The robot whose way it is, and when that set out.
    agent: usize,
    since: u64,
    began: u64,
    /// The robots that make way for it. They have no other business until it has passed them.
    yielding: Vec<usize>,
}

pub(super) struct Clearings {
    clearings: Vec<Clearing>,
    /// By robot, when a clearing for it last ran out of time. It then goes behind the others, whose clearings may help.
    failed: Vec<u64>,
    /// The way aside is a shortest one.
    unit_weights: Arc<[Weight]>,
}

impl Clearings {
    pub fn new(floor: &Floor) -> Self {
        Self {
            clearings: Vec::new(),
            failed: vec![0; floor.instance.agents().len()],
            unit_weights: vec![STEP as Weight; floor.moves.count()].into(),
        }
    }

    /// Replaces the legs and priorities of the robots that must make way.
    pub fn update(
        &mut self,
        floor: &Floor,
        window: &Window,
        robots: &mut [Robot],
        stuck: &[Stuck],
        deadline: Option<Instant>,
    ) {
        let around = |agent| Surroundings { floor, window, agent };
        let mut clearings = std::mem::take(&mut self.clearings);
        clearings.retain(|it| robots[it.agent].since == it.since);
        let is_new = |stuck: &&Stuck| clearings.iter().all(|it| it.agent != stuck.agent);
        let new = stuck
            .iter()
            .take_while(|_| deadline.is_none_or(|it| Instant::now() < it))
            .filter(is_new)
            .filter_map(|it| Clearing::begin(around(it.agent), &robots[it.agent], it));
        clearings.extend(new.take(MOST_CLEARINGS).collect::<Vec<_>>());
        clearings.sort_by_key(|it| self.rank(robots, it.agent));

        let (mut taken, mut busy) = (FxHashSet::default(), FxHashSet::default());
        for mut clearing in clearings.into_iter().take(MOST_CLEARINGS) {
            let (agent, around) = (clearing.agent, around(clearing.agent));
            let way = around.way(&robots[agent]);
            if busy.contains(&agent) || way.route.is_empty() || !way.sites.is_disjoint(&taken) {
                continue;
            } else if floor.now
                > clearing.began
                    + ((STEPS_PER_SITE + floor.robust) * (way.sites.len() + NOTICE)) as u64
            {
                self.failed[agent] = floor.now;
                continue;
            }
            clearing.update_yielding(around, &way);
            let goes_first = |other: usize| {
                let is_senior = !robots[other].legs.is_empty()
                    && !robots[other].is_stranded
                    && self.rank(robots, other) < self.rank(robots, agent);
                busy.contains(&other) || is_senior && way.route.contains(&around.site_of(other))
            };
            if !clearing.yielding.is_empty() && !clearing.yielding.iter().copied().any(goes_first) {
                self.send_aside(around, &clearing, &way, robots);
                busy.extend(clearing.yielding.iter().copied().chain([agent]));
                taken.extend(way.sites);
                self.clearings.push(clearing);
            }
        }
    }

    /// The least goes first.
    fn rank(&self, robots: &[Robot], agent: usize) -> (u64, usize) {
        (robots[agent].since.max(self.failed[agent]), agent)
    }

    fn send_aside(
        &self,
        around: Surroundings<'_>,
        clearing: &Clearing,
        way: &Way,
        robots: &mut [Robot],
    ) {
        let Surroundings { floor, window, .. } = around;
        let region = way.no_refuge.iter().flat_map(|&site| floor.graph().vertices_on(site));
        let aside = Arc::new(CostToGo::out_of(&floor.moves, region.collect(), &self.unit_weights));
        for agent in
            clearing.yielding.iter().copied().chain(way.must_back_away.then_some(clearing.agent))
        {
            // One that stands in a full dead end beside the way is out of it already.
            let must_move = way.sites.contains(&around.site_of(agent))
                && aside.at(window.position(agent)).is_some();
            robots[agent].legs =
                Vec::from_iter(must_move.then(|| Leg { table: Arc::clone(&aside), dwell: 0 }));
            robots[agent].priority = if must_move { MAKING_WAY } else { 1.0 };
        }
        robots[clearing.agent].priority = CLEARED_FOR;
    }
}

impl Clearing {
    /// Before a dead end it begins at once. Elsewhere pushing mostly works in the end, and disturbs less.
    fn begin(around: Surroundings<'_>, robot: &Robot, stuck: &Stuck) -> Option<Self> {
        let route = around.route(robot);
        let blocked = route.iter().take(NOTICE).position(|&site| around.holder(site).is_some())?;
        let door =
            blocked.checked_sub(1).map_or(around.site_of(stuck.agent), |before| route[before]);
        let clearing = Self {
            agent: stuck.agent,
            since: robot.since,
            began: around.floor.now,
            yielding: Vec::new(),
        };
        (stuck.is_for_long || around.is_dead_end(door, route[blocked])).then_some(clearing)
    }

    fn update_yielding(&mut self, around: Surroundings<'_>, way: &Way) {
        let behind =
            way.sites.iter().filter(|site| way.must_back_away && !way.route.contains(site));
        self.yielding.extend(
            way.route.iter().take(NOTICE).chain(behind).filter_map(|&site| around.holder(site)),
        );
        self.yielding.sort_unstable();
        self.yielding.dedup();
        self.yielding.retain(|&agent| {
            let site = around.site_of(agent);
            way.sites.contains(&site)
                || around.neighbours(site).iter().any(|next| way.route.contains(next))
        });
    }
}
