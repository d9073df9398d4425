//! The search for a first plan, under any discrete rules.
//!
//! 1. LaCAM gives a plan soonest. But PIBT cannot push an agent that must turn first, or follow it closely under
//!    robustness. Nor does it look ahead to a deadline. So under those rules LaCAM ignores turns, robustness, traffic
//!    and deadlines. Its plan is then retimed to keep the first two and the closures, and its late agents are hastened
//!    (see `tardiness`). Last, the paths that still break a rule are repaired.
//! 2. Where the map is roomy, prioritised planning gives a better plan. Where it is crowded, LaCAM does so when
//!    it follows guide paths.
//! 3. If there is no plan yet, these methods and LaCAM under the exact rules take turns, with growing effort.
//!
//! Invariant: LaCAM under the exact rules is complete. So a plan is found if one exists, given time and memory.

use super::lacam::{self, Effort, Ending};
use super::{Task, configuration::Model, guide_paths::GuidePaths};
use super::{prioritised::Prioritised, retiming::retime, tardiness};
use crate::pathfinding::World;
use crate::problem::{AgentId, Cell, FOREVER, Grid, Instance, Plan, Rules, Site, Stopped, Watch};
use fastrand::Rng;

/// A map counts as crowded if LaCAM's plan costs over this many times the sum of distances.
const CROWDED: f64 = 1.3;
/// With over this many sites for each agent, prioritised planning seldom fails, and its plan is often within the
/// user's gap already. So a run with a gap tries it before LaCAM.
const SPARSE_SITES_PER_AGENT: usize = 20;
/// With over this many, it comes first where LaCAM does badly: most of LaCAM's paths miss their deadlines, and on one-way
/// aisles its agents push each other past their goals again and again.
const ROOMY_SITES_PER_AGENT: usize = 10;
/// With a gap to reach, guide paths are revised only while a round removes this share of the delay.
const LEAST_ROUTING_GAIN: f64 = 0.3;
/// LaCAM is probably stuck once it has made this many visits for each step of the longest journey, and
/// `SPARE_VISITS` more. A search that is stuck seldom gets free, and a new one is likely to miss the trap.
const VISITS_PER_STEP: usize = 10;
const SPARE_VISITS: usize = 500;
/// The search against tardiness gives up after this many rounds without progress for each of LaCAM's visits.
const PATIENCE_PER_VISIT: usize = 2;
/// The memory of the first searches. Later ones get more, up to half of what the task may take.
const FIRST_BYTES: u64 = 320 << 20;

struct FirstPlans<'a> {
    world: &'a World,
    /// `world` with each agent bound to its suggested goal, or `world` itself if no goals were suggested.
    assigned: &'a World,
    /// `assigned` without the rule that turning takes time, and if it can, without the places that close for good.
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
    let flat = flatten(&assigned.instance, watch)?;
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

/// The world in which LaCAM plans first, unless that is the instance's own.
fn flatten(instance: &Instance, watch: &Watch) -> Result<Option<World>, Stopped> {
    let flat = instance.clone().with_rules(Rules { turns: false, ..*instance.rules() });
    if let Some(walled) = walled_in(&flat).map(|it| World::new(&it)) {
        walled.build_tables(watch)?;
        if flat.agent_ids().all(|agent| walled.shortest(agent) < FOREVER) {
            return Ok(Some(walled));
        }
    }
    Ok(instance.rules().turns.then(|| World::new(&flat)))
}

/// The same grid without the moves onto places that close for good. PIBT follows distances, which know no closures, and
/// would wait in front of such a place for ever. `None` if there is none.
fn walled_in(instance: &Instance) -> Option<Instance> {
    let (graph, grid) = (instance.graph(), instance.graph().grid()?);
    let mut walls: Vec<Vec<Cell>> = Vec::new();
    for closure in instance.closures().iter().filter(|it| it.until.is_none()) {
        let cell = grid.free_cells()[closure.site.index()];
        let is_start = instance.agents().iter().any(|it| graph.site(it.start) == closure.site);
        let beside = Grid::SIDES
            .map(|side| cell.offset(side))
            .into_iter()
            .filter(|&it| grid.vertex(it).is_some());
        // A one-way path there and back forbids both moves.
        walls.extend(beside.map(|next| [cell, next, cell][..if is_start { 2 } else { 3 }].into()));
    }
    walls.first()?;
    instance.clone().with_one_way(&[graph.one_way(), &walls].concat()).ok()
}

impl FirstPlans<'_> {
    /// Steps 1 and 2.
    fn try_quick_methods(&mut self) -> Result<(), Stopped> {
        let Self { world, flat, task, watch, .. } = *self;
        let is_sparse = world.graph().site_count() > SPARSE_SITES_PER_AGENT * world.agent_count();
        let (has_deadlines, has_aisles) =
            (world.instance.has_deadlines(), !world.instance.graph().one_way().is_empty());
        let is_roomy = world.graph().site_count() > ROOMY_SITES_PER_AGENT * world.agent_count();
        let avoids_lacam = is_roomy && (has_aisles || has_deadlines);
        if avoids_lacam && self.by_flat_priorities()?
            || task.has_gap && is_sparse && self.by_priorities()?
        {
            return Ok(());
        }
        let is_untimed = self.needs_retiming() || has_deadlines;
        let model = if is_untimed { Model::untimed(flat) } else { Model::exact(flat) };
        let mut congestion = self.by_lacam(&model, None)?;
        if congestion.is_none() {
            congestion = self.by_untimed_lacam()?;
        }
        // Each further plan would have to be brought in on time anew, which costs more than it gains.
        if has_deadlines && self.best.is_some()
            || congestion.is_none_or(|it| it <= CROWDED) && self.by_priorities()?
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
        let Self { world, flat, watch, .. } = *self;
        let Ending::Found(paths) = lacam::search(model, guides, self.effort, self.rng, watch)?
        else {
            return Ok(None);
        };
        let plan = flat.plan(paths);
        let distance: f64 = model.journeys.iter().map(|it| f64::from(it.shortest())).sum();
        let congestion = plan.sum_of_costs().value() / distance.max(1.0);
        let ignores_closures = model.last_change == 0 && !world.instance.closures().is_empty();
        let needs_retiming = self.needs_retiming() || ignores_closures;
        Ok(self.offer_flat(plan, needs_retiming)?.then_some(congestion))
    }

    /// Makes a plan of `flat` keep all the rules, and offers the result. Says whether that succeeds.
    fn offer_flat(&mut self, mut plan: Plan, needs_retiming: bool) -> Result<bool, Stopped> {
        let Self { world, flat, task, watch, .. } = *self;
        if needs_retiming {
            plan = retime(&world.instance, flat.instance.graph(), &plan);
        }
        if world.instance.has_deadlines() {
            let patience = self.effort.visits.saturating_mul(PATIENCE_PER_VISIT);
            plan = tardiness::reduce(world, &plan, patience, task, self.rng, watch)?;
        }
        if world.instance.depends_on_the_clock() {
            let repair = Prioritised::new(world, task, self.attempt, watch).keeping(&plan)?;
            let Some(paths) = repair.complete(self.rng)? else { return Ok(false) };
            plan = world.plan(paths);
        }
        self.offer(plan);
        Ok(true)
    }

    /// Prioritised planning is much quicker without turns, and with distances that go round closed places. It seldom
    /// fails if late agents are left to `tardiness`. Says whether this gives a plan.
    fn by_flat_priorities(&mut self) -> Result<bool, Stopped> {
        let planner = Prioritised::new(self.flat, self.task, self.attempt, self.watch);
        let paths = planner.allowing_tardiness().complete(self.rng)?;
        paths.map_or(Ok(false), |paths| {
            self.offer_flat(self.flat.plan(paths), self.world.rules().turns)
        })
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
