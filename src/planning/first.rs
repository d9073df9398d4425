//! The search for a first plan, under any discrete rules.
//!
//! 1. LaCAM plans without the rules that only concern timing: turns, robustness and traffic. Its plan is retimed to
//!    keep the first two, and the paths that meet traffic are repaired. This gives a plan soonest.
//! 2. Where the map is roomy, prioritised planning gives a better plan. Where it is crowded, LaCAM does so when
//!    it follows guide paths.
//! 3. If there is no plan yet, these methods and LaCAM under the exact rules take turns, with growing effort.
//!
//! Invariant: the last of those is complete. So a plan is found if one exists, given time and memory.

use super::lacam::{self, Effort, Ending};
use super::{Task, configuration::Model, guide_paths::GuidePaths};
use super::{prioritised::Prioritised, retiming::retime};
use crate::pathfinding::World;
use crate::problem::{Plan, Rules, Site, Stopped, Watch};
use fastrand::Rng;

/// A map counts as crowded if LaCAM's plan costs over this many times the sum of distances.
const CROWDED: f64 = 1.3;
/// LaCAM is probably stuck once it has made this many visits for each step of the longest journey, and
/// `SPARE_VISITS` more. A search that is stuck seldom gets free, and a new one is likely to miss the trap.
const VISITS_PER_STEP: usize = 10;
const SPARE_VISITS: usize = 500;

struct FirstPlans<'a> {
    world: &'a World,
    watch: &'a Watch,
    rng: &'a mut Rng,
    effort: Effort,
    /// How many times every method has failed.
    attempt: usize,
    best: Option<Plan>,
}

/// Posts each plan that it finds, and returns the cheapest. `None` if there is no plan. `goals` is empty, or
/// suggests one for each agent.
pub(super) fn plan(
    world: &World,
    goals: &[Site],
    task: &Task,
    rng: &mut Rng,
    watch: &Watch,
) -> Result<Option<Plan>, Stopped> {
    let assigned =
        (!goals.is_empty()).then(|| World::new(&world.instance.with_chosen_goals(goals)));
    let assigned = assigned.as_ref().unwrap_or(world);
    let without_turns = Rules { turns: false, ..*assigned.rules() };
    let flat = world
        .rules()
        .turns
        .then(|| World::new(&assigned.instance.clone().with_rules(without_turns)));
    let flat = flat.as_ref().unwrap_or(assigned);
    flat.build_tables(watch)?;
    let untimed = Model::untimed(flat);

    let longest = untimed.journeys.iter().map(|journey| journey.shortest()).max().unwrap_or(0);
    let visits = SPARE_VISITS + VISITS_PER_STEP * longest as usize;
    let effort = Effort { visits, bytes: task.bytes / 2 };
    let mut first = FirstPlans { world, watch, rng, effort, attempt: 0, best: None };

    let congestion = first.by_retiming(&untimed, None)?;
    let routings =
        if task.options.guide_paths { GuidePaths::rounds(flat, task.bytes / 2) } else { 0 };
    let is_crowded = congestion.is_some_and(|it| it > CROWDED) && routings > 0;
    if is_crowded || !first.by_priorities(assigned)? {
        let mut guides = GuidePaths::new(flat);
        for _ in 0..routings {
            guides.reroute(first.rng, watch)?;
            first.by_retiming(&untimed, Some(&guides))?;
        }
    }

    let exact = Model::exact(world);
    while first.best.is_none() {
        first.attempt += 1;
        match lacam::search(&exact, None, first.effort, first.rng, watch)? {
            Ending::Found(paths) => first.offer(world.plan(paths)),
            Ending::Exhausted => break,
            Ending::OutOfEffort => {
                _ = first.by_retiming(&untimed, None)?.is_some() || first.by_priorities(assigned)?
            }
        }
        first.effort.visits = first.effort.visits.saturating_add(first.effort.visits / 2);
    }
    Ok(first.best)
}

impl FirstPlans<'_> {
    fn offer(&mut self, plan: Plan) {
        let cost = |plan: &Plan| plan.cost(self.world.rules().objective);
        if self.best.as_ref().is_none_or(|best| cost(&plan) < cost(best)) {
            self.watch.post_plan(plan.clone());
            self.best = Some(plan);
        }
    }

    /// If this gives a plan, returns how many times the sum of distances it cost before it was retimed.
    fn by_retiming(
        &mut self,
        untimed: &Model<'_>,
        guides: Option<&GuidePaths<'_>>,
    ) -> Result<Option<f64>, Stopped> {
        let Self { world, watch, .. } = *self;
        let Ending::Found(paths) = lacam::search(untimed, guides, self.effort, self.rng, watch)?
        else {
            return Ok(None);
        };
        let mut plan = untimed.world.plan(paths);
        let distance: f64 = untimed.journeys.iter().map(|it| f64::from(it.shortest())).sum();
        let congestion = plan.sum_of_costs().value() / distance;
        if world.rules().turns || world.rules().robust > 0 {
            plan = retime(&world.instance, untimed.world.instance.graph(), &plan);
        }
        if !world.instance.traffic().is_empty() {
            let repair = Prioritised::new(world, false, watch).keeping(&plan)?;
            let Some(paths) = repair.complete(self.attempt, self.rng)? else { return Ok(None) };
            plan = world.plan(paths);
        }
        self.offer(plan);
        Ok(Some(congestion))
    }

    /// Says whether this gives a plan.
    fn by_priorities(&mut self, world: &World) -> Result<bool, Stopped> {
        let paths = Prioritised::new(world, false, self.watch).complete(self.attempt, self.rng)?;
        Ok(paths.map(|paths| self.offer(world.plan(paths))).is_some())
    }
}
