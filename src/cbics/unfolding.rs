//! One agent's permitted actions, numbered as a pairwise search comes to them. Each is met with many
//! of the other agent's, so constraints and third agents are looked at once here.
//!
//! Invariant: the steps from one stop are consecutive, by rising cost.

use super::action::{Action, Ticks};
use super::{brief::Brief, moves::Terrain};
use crate::problem::Vertex;
use rustc_hash::FxHashMap;
use std::ops::Range;

pub(super) type StepId = u32;

pub(super) struct Step {
    pub action: Action,
    /// The least that a path with this action is counted as.
    pub cost: Ticks,
    hits: Option<u32>,
    next: Option<Range<StepId>>,
}

pub(super) struct Unfolding<'a> {
    terrain: &'a Terrain<'a>,
    brief: &'a Brief,
    third_paths: &'a [&'a [Action]],
    steps: Vec<Step>,
    /// By vertex, time, and whether the agent may park there.
    stops: FxHashMap<(Vertex, Ticks, bool), Range<StepId>>,
}

impl<'a> Unfolding<'a> {
    /// The step before the agent's first action.
    pub const ORIGIN: StepId = 0;

    pub fn new(
        terrain: &'a Terrain<'a>,
        brief: &'a Brief,
        third_paths: &'a [&'a [Action]],
    ) -> Self {
        let action = Action::origin(terrain.instance.agent(brief.agent).start);
        let steps = vec![Step { action, cost: brief.least, hits: None, next: None }];
        Self { terrain, brief, third_paths, steps, stops: FxHashMap::default() }
    }

    pub fn size(&self) -> usize {
        self.steps.len()
    }

    #[inline]
    pub fn step(&self, id: StepId) -> &Step {
        &self.steps[id as usize]
    }

    /// How many third agents the step collides with.
    pub fn hits(&mut self, id: StepId) -> u32 {
        let step = &mut self.steps[id as usize];
        *step
            .hits
            .get_or_insert_with(|| self.terrain.body.count_hits(step.action, self.third_paths))
    }

    /// The steps that can follow one that does not park.
    pub fn after(&mut self, id: StepId) -> Range<StepId> {
        let Self { terrain, brief, steps, stops, .. } = self;
        if let Some(known) = &steps[id as usize].next {
            return known.clone();
        }
        let last = steps[id as usize].action;
        let may_park = last.arrives() && last.to == terrain.instance.agent(brief.agent).goal;
        let next = stops.entry((last.to, last.end, may_park)).or_insert_with(|| {
            let first = steps.len();
            terrain.actions_after(brief.agent, last, |action, cost| {
                if brief.permits(action, cost) {
                    steps.push(Step {
                        action,
                        cost: cost.max(brief.least),
                        hits: None,
                        next: None,
                    });
                }
            });
            steps[first..].sort_by_key(|step| step.cost);
            first as StepId..steps.len() as StepId
        });
        steps[id as usize].next = Some(next.clone());
        next.clone()
    }
}
