//! The search for a first plan, under any discrete rules.
//!
//! 1. LaCAM gives a plan soonest. But PIBT cannot push an agent that must turn first, or follow it closely under
//!    robustness. Nor does it look ahead to a deadline. So under those rules LaCAM ignores turns, robustness, traffic
//!    and deadlines. Its plan is then retimed to keep the first two, and the paths that break the others are repaired.
//! 2. Where the map is roomy, prioritised planning gives a better plan. Where it is crowded, LaCAM does so when
//!    it follows guide paths.
//! 3. If there is no plan yet, these methods and LaCAM under the exact rules take turns, with growing effort.
//!
//! Invariant: LaCAM under the exact rules is complete. So a plan is found if one exists, given time and memory.

use super::lacam::{self, Effort, Ending};
use super::{Task, configuration::Model, guide_paths::GuidePaths};
use super::{prioritised::Prioritised, retiming::retime};
use crate::pathfinding::World;
use crate::problem::{AgentId, Plan, Rules, Site, Stopped, Watch};
use fastrand::Rng;

/// A map counts as crowded if LaCAM's plan costs over this many times the sum of distances.
const CROWDED: f64 = 1.3;
/// With over this many sites for each agent, prioritised planning seldom fails, and its plan is often within the
/// user's gap already. So a run with a gap tries it before LaCAM.
const SPARSE_SITES_PER_AGENT: usize = 20;
/// With a gap to reach, guide paths are revised only while a round removes this share of the delay.
const LEAST_ROUTING_GAIN: f64 = 0.3;
/// LaCAM is probably stuck once it has made this many visits for each step of the longest journey, and
/// `SPARE_VISITS` more. A search that is stuck seldom gets free, and a new one is likely to miss the trap.
const VISITS_PER_STEP: usize = 10;
const SPARE_VISITS: usize = 500;
/// The memory of the first searches. Later ones get more, up to half of what the task may take.
const FIRST_BYTES: u64 = 320 << 20;

struct FirstPlans<'a> {
    world: &'a World,
    /// `world` with each agent bound to its suggested goal, or `world` itself if no goals were suggested.
    assigned: &'a World,
    /// `assigned` without the rule that turning takes time.
    flat: &'a World,
    task: &'a Task,
    watch: &'a Watch,
    rng: &'a mut Rng,
    effort: Effort,
    /// How many times every method has failed.
    attempt: u32,
    best: Option<Plan>,
}

/// Posts each plan that is better than the last, and returns the cheapest. `None` if there is no plan. `goals` is
/// empty, or suggests one for each agent.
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
    let longest = world.instance.agent_ids().map(|agent| flat.shortest(agent)).max().unwrap_or(0);
    let effort = Effort {
        visits: SPARE_VISITS + VISITS_PER_STEP * longest as usize,
        bytes: FIRST_BYTES.min(task.bytes / 2),
    };
    let mut first =
        FirstPlans { world, assigned, flat, task, watch, rng, effort, attempt: 0, best: None };
    first.try_quick_methods()?;
    first.persist()?;
    Ok(first.best)
}

impl FirstPlans<'_> {
    /// Steps 1 and 2.
    fn try_quick_methods(&mut self) -> Result<(), Stopped> {
        let Self { world, flat, task, watch, .. } = *self;
        let is_sparse = world.graph().site_count() > SPARSE_SITES_PER_AGENT * world.agent_count();
        if task.has_gap && is_sparse && self.by_priorities()? {
            return Ok(());
        }
        let is_untimed = self.needs_retiming() || world.instance.has_deadlines();
        let model = if is_untimed { Model::untimed(flat) } else { Model::exact(flat) };
        let mut congestion = self.by_lacam(&model, None)?;
        if congestion.is_none() {
            congestion = self.by_untimed_lacam()?;
        }
        if congestion.is_none_or(|it| it <= CROWDED) && self.by_priorities()?
            || !task.options.guide_paths
        {
            return Ok(());
        }
        let mut guides = GuidePaths::new(flat);
        for _ in 0..GuidePaths::rounds(flat, task.bytes / 2) {
            guides.reroute(self.rng, watch)?;
            let before = std::mem::replace(&mut congestion, self.by_lacam(&model, Some(&guides))?);
            let gain = before.zip(congestion).map(|(before, now)| (before - now) / (before - 1.0));
            if task.has_gap && gain.is_some_and(|gain| gain < LEAST_ROUTING_GAIN) {
                break;
            }
        }
        Ok(())
    }

    /// Step 3.
    fn persist(&mut self) -> Result<(), Stopped> {
        while self.best.is_none() {
            self.attempt += 1;
            let Effort { visits, bytes } = self.effort;
            self.effort.visits = visits.saturating_add(visits / 2);
            self.effort.bytes = bytes.saturating_add(bytes / 8).min(self.task.bytes / 2);
            match lacam::search(&Model::exact(self.world), None, self.effort, self.rng, self.watch)?
            {
                Ending::Found(paths) => self.offer(self.world.plan(paths)),
                Ending::Exhausted => break,
                Ending::OutOfEffort => {
                    _ = self.by_untimed_lacam()?.is_some() || self.by_priorities()?
                }
            }
        }
        Ok(())
    }

    fn needs_retiming(&self) -> bool {
        self.world.rules().turns || self.world.rules().robust > 0
    }

    fn offer(&mut self, plan: Plan) {
        let cost = |plan: &Plan| plan.cost(self.world.rules().objective);
        if self.best.as_ref().is_none_or(|best| cost(&plan) < cost(best)) {
            self.watch.post_plan(plan.clone());
            self.best = Some(plan);
        }
    }

    /// Runs LaCAM, retimes and repairs its plan as the rules need, and offers the result. Returns the congestion, which
    /// is the sum of costs of LaCAM's own plan divided by the sum of distances. `None` if the search or repair fails.
    fn by_lacam(
        &mut self,
        model: &Model<'_>,
        guides: Option<&GuidePaths<'_>>,
    ) -> Result<Option<f64>, Stopped> {
        let Self { world, flat, task, watch, .. } = *self;
        let Ending::Found(paths) = lacam::search(model, guides, self.effort, self.rng, watch)?
        else {
            return Ok(None);
        };
        let mut plan = flat.plan(paths);
        let distance: f64 = model.journeys.iter().map(|it| f64::from(it.shortest())).sum();
        let congestion = plan.sum_of_costs().value() / distance.max(1.0);
        if self.needs_retiming() {
            plan = retime(&world.instance, flat.instance.graph(), &plan);
        }
        if world.instance.depends_on_the_clock() {
            let repair = Prioritised::new(world, task, self.attempt, watch).keeping(&plan)?;
            let Some(paths) = repair.complete(self.rng)? else { return Ok(None) };
            plan = world.plan(paths);
        }
        self.offer(plan);
        Ok(Some(congestion))
    }

    /// The fallback after LaCAM has failed: it runs again without traffic, and the paths that meet traffic are repaired
    /// afterwards. On a directed graph, every second attempt also lets agents overtake (see `pibt::overtaking`).
    fn by_untimed_lacam(&mut self) -> Result<Option<f64>, Stopped> {
        let is_one_way =
            !self.flat.instance.graph().is_undirected() && self.world.rules().agents_stay();
        let leader = AgentId::new(self.rng.usize(..self.world.agent_count()));
        let leader = Some(leader).filter(|_| is_one_way && self.attempt.is_multiple_of(2));
        self.by_lacam(&Model { leader, ..Model::untimed(self.flat) }, None)
    }

    /// Says whether this gives a plan.
    fn by_priorities(&mut self) -> Result<bool, Stopped> {
        self.assigned.build_tables(self.watch)?;
        let paths = Prioritised::new(self.assigned, self.task, self.attempt, self.watch)
            .complete(self.rng)?;
        Ok(paths.map(|paths| self.offer(self.assigned.plan(paths))).is_some())
    }
}
