//! What the threads of one run share, and what each of them does.
//!
//! Invariant: in a run that is to be certified, no bound is posted that its [`Justification`] will not show.

use super::{
    memory::Memory,
    spec::{Algorithm, SolverSpec},
};
use crate::pathfinding::{Choice, IndividualCosts, World};
use crate::problem::{AgentId, FOREVER, Instance, Limits, NoPlan, Plan, Stopped, Vertex, Watch};
use crate::sat::{Exchange, SatProgram, certificate::Evidence};
use crate::{bounds, cbics, cbs, joint, planning, sat};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

/// Distance tables may take this much, and no more than half of the memory limit.
const MOST_TABLE_BYTES: u64 = 4 << 30;
/// PIBT recurses once for each agent in a chain of pushes, so a stack needs extra room for each agent.
const STACK_BYTES: usize = 8 << 20;
const STACK_BYTES_PER_AGENT: usize = 1 << 10;

/// What a certificate is written from.
pub(super) struct Justification {
    pub world: Arc<World>,
    pub evidence: Evidence,
}

pub(super) struct Job {
    pub instance: Instance,
    /// The world without prices on goals. A solver that uses prices builds a world of its own.
    world: OnceLock<Arc<World>>,
    choice: OnceLock<Choice>,
    /// The first agent whose distance table no thread has begun.
    next_table: AtomicUsize,
    /// Half of the memory limit. The distance tables may take this much, and so may each helper.
    half_memory: Option<u64>,
    /// What the search for plans is given.
    pub task: planning::Task,
    individual: Mutex<IndividualCosts>,
    exchange: Exchange,
    /// The back end of the SAT solvers, if the user has named a program.
    pub sat_program: Option<Arc<SatProgram>>,
    /// `None` unless a certificate is wanted. It then holds the justification of the highest bound that any solver
    /// has handed in so far.
    justification: Option<Mutex<Option<Justification>>>,
    /// The distance tables of the solvers for continuous time, which do not use `world`.
    durations: cbics::Durations,
}

impl Job {
    /// Posts a first bound.
    pub fn new(
        instance: &Instance,
        limits: &Limits,
        memory: &Memory,
        solver: &SolverSpec,
        wants_evidence: bool,
        watch: &Watch,
    ) -> Self {
        let (started, options) = (Instant::now(), solver.planning);
        let (individual, half_memory) =
            (IndividualCosts::new(instance), memory.allowance().map(|bytes| bytes / 2));
        watch.post_bound(individual.total());
        let vertices = instance.graph().vertex_count() * (instance.most_stops() + 1);
        // A whole table has two bytes a vertex. On a grid there is also a partial table, of about one byte a vertex.
        let has_parts = instance.graph().grid().is_some() && instance.most_stops() == 0;
        let table_bytes =
            (2 + u64::from(has_parts)) * instance.agents().len() as u64 * vertices as u64;
        Self {
            instance: instance.clone(),
            world: OnceLock::new(),
            choice: OnceLock::new(),
            next_table: AtomicUsize::new(0),
            half_memory,
            task: planning::Task {
                options,
                seed: limits.seed,
                initial_plan: limits.initial_plan.as_ref().map(|plan| on_the_map(instance, plan)),
                started,
                time: limits.time,
                iterations: limits.iterations,
                has_gap: limits.gap > 0.0 && limits.gap.is_finite(),
                bytes: half_memory.unwrap_or(u64::MAX),
                is_huge: options.anytime
                    && instance.rules().discs.is_none()
                    && table_bytes > half_memory.unwrap_or(u64::MAX).min(MOST_TABLE_BYTES),
            },
            individual: Mutex::new(individual),
            exchange: Exchange::new(spare_bytes(half_memory)),
            sat_program: solver.sat_command.clone().map(|it| SatProgram::new(it).into()),
            justification: wants_evidence.then(Mutex::default),
            durations: cbics::Durations::new(instance),
        }
    }

    pub fn stack_bytes(&self) -> usize {
        STACK_BYTES + STACK_BYTES_PER_AGENT * self.instance.agents().len()
    }

    pub fn world(&self) -> &Arc<World> {
        self.world.get_or_init(|| World::new(&self.instance).into())
    }

    /// `None` if no thread has finished making it.
    pub fn built_world(&self) -> Option<&World> {
        self.world.get().map(Arc::as_ref)
    }

    /// All threads build the tables together.
    fn build_tables(&self, watch: &Watch) -> Result<(), Stopped> {
        let world = self.world();
        let shared = std::iter::repeat_with(|| self.next_table.fetch_add(1, Relaxed));
        let shared = shared.take_while(|&agent| agent < world.agent_count()).map(AgentId::new);
        for agent in shared.chain(self.instance.agent_ids()) {
            watch.check()?;
            if !world.journey(agent).is_possible() {
                return Err(give_up(joint::stuck_alone(world, agent), watch));
            }
            self.raise_individual_cost(agent, world.shortest(agent), watch);
        }
        for (agent, least) in self.instance.agent_ids().zip(world.least_costs(watch)?) {
            if least == FOREVER {
                return Err(give_up(joint::stuck_alone(world, agent), watch));
            } else if self.justification.is_none() {
                self.raise_individual_cost(agent, least, watch);
            }
        }
        Ok(())
    }

    fn raise_individual_cost(&self, agent: AgentId, cost: u32, watch: &Watch) {
        self.individual
            .lock()
            .into_iter()
            .for_each(|mut individual| watch.post_bound(individual.raise(agent, cost)));
    }

    /// The best assignment of goals. Two threads may both compute it, since a lock held by a paused thread would
    /// block the other.
    fn choice(&self, watch: &Watch) -> Result<&Choice, Stopped> {
        if let Some(known) = self.choice.get() {
            return Ok(known);
        }
        let choice = bounds::assign_goals(self.world(), watch)?
            .map_err(|agents| give_up(joint::too_few_goals(&self.instance, agents), watch))?;
        if self.justification.is_none() {
            watch.post_bound(choice.bound);
        }
        Ok(self.choice.get_or_init(|| choice))
    }

    /// Stops, having posted the reason, if two agents must stay on the same goal.
    fn check_goals(&self, watch: &Watch) -> Result<(), Stopped> {
        joint::shared_goal(&self.instance).map_or(Ok(()), |reason| Err(give_up(reason, watch)))
    }

    pub fn solve(&self, algorithm: Algorithm, seed: u64, watch: &Watch) -> Result<(), Stopped> {
        self.check_goals(watch)?;
        let Self { instance, durations, .. } = self;
        match algorithm {
            Algorithm::Cbics(options) => cbics::solve(instance, durations, options, watch),
            Algorithm::EIcts(options) => cbics::solve_by_icts(instance, durations, options, watch),
            Algorithm::Cbs(options) => self.solve_with_prices(watch, |world, _, watch| {
                cbs::solve(world, options, seed, watch)
            }),
            Algorithm::Epea(options) => self.solve_with_prices(watch, |world, _, watch| {
                joint::solve_epea(world, options, seed, watch)
            }),
            Algorithm::Icts(options) => self.solve_with_prices(watch, |world, _, watch| {
                joint::solve_icts(world, options, seed, watch)
            }),
            Algorithm::Sat(options) => self.solve_with_prices(watch, |world, exchange, watch| {
                if self.justification.is_none() {
                    return sat::solve(
                        world,
                        options,
                        self.sat_program.as_ref(),
                        seed,
                        exchange,
                        watch,
                    );
                }
                let evidence = sat::solve_with_evidence(world, options, seed, exchange, watch);
                self.keep_if_strongest(world, evidence);
                watch.check()
            }),
        }
    }

    /// Runs an exact solver. Where agents choose their goals, the goals have prices (see [`Choice`]). If the
    /// solver's plan leaves a priced goal free, it is not proven optimal, and the solver runs again with lower prices.
    fn solve_with_prices(
        &self,
        watch: &Watch,
        solve: impl Fn(&Arc<World>, &Exchange, &Watch) -> Result<(), Stopped>,
    ) -> Result<(), Stopped> {
        self.build_tables(watch)?;
        let first = self.choice(watch)?;
        if first.goals.is_empty() {
            return solve(self.world(), &self.exchange, watch);
        }
        let mut next = Some(first.clone());
        while let Some(choice) = next {
            let priced = watch.with_rebate(choice.rebate());
            let world = Arc::new(World::priced(&self.instance, choice));
            world.build_tables(watch)?;
            self.keep_if_strongest(&world, Evidence::default());
            // A certificate shows only as much of the assignment's bound as the prices do.
            let shown = world.base_cost().saturating_sub(world.choice.rebate());
            watch.post_bound(first.bound.min(shown));
            solve(&world, &Exchange::new(spare_bytes(self.half_memory)), &priced)?;
            next = priced.take_plan().and_then(|plan| world.choice.after(&world, &plan));
        }
        Ok(())
    }

    fn keep_if_strongest(&self, world: &Arc<World>, evidence: Evidence) {
        let Some(best) = &self.justification else { return };
        let own = Justification { world: Arc::clone(world), evidence };
        let mut best = best.lock().unwrap_or_else(PoisonError::into_inner);
        if best
            .as_ref()
            .is_none_or(|best| own.evidence.rank(world) > best.evidence.rank(&best.world))
        {
            *best = Some(own);
        }
    }

    pub fn take_justification(&self) -> Justification {
        let best = self.justification.as_ref().and_then(|best| best.lock().ok()?.take());
        best.unwrap_or_else(|| Justification {
            world: Arc::clone(self.world()),
            evidence: Evidence::default(),
        })
    }

    pub fn prove_no_plan(&self, watch: &Watch) -> Result<(), Stopped> {
        if self.instance.rules().discs.is_some() {
            watch.post_plan_is_likely();
            return cbics::prove_no_plan(&self.instance, &self.durations, self.half_memory, watch);
        }
        let suspects = joint::prove_no_plan(self.world(), watch)?;
        if suspects.is_empty() || self.task.is_huge {
            return Ok(());
        }
        watch.post_plan_is_likely();
        joint::prove_no_plan_for_a_few(self.world(), &suspects, self.half_memory, watch)
    }

    pub fn improve(&self, watch: &Watch) -> Result<(), Stopped> {
        self.check_goals(watch)?;
        if self.instance.rules().discs.is_some() {
            return cbics::improve(&self.instance, &self.durations, self.task.seed, watch);
        } else if !self.task.is_huge {
            self.build_tables(watch)?;
        }
        let choose_goals = || match bounds::suggest_goals(self.world(), watch)? {
            Some(goals) => Ok(goals),
            None => Ok(self.choice(watch)?.goals.clone()),
        };
        planning::improve(self.world(), choose_goals, &self.task, watch)
    }
}

/// The Lagrangian bound may take a quarter of the memory limit, since it lives beside the formula and the helpers.
fn spare_bytes(half_memory: Option<u64>) -> Option<u64> {
    half_memory.map(|bytes| bytes / 2)
}

/// `plan` with an empty path in place of each that has a vertex which the instance lacks.
fn on_the_map(instance: &Instance, plan: &Plan) -> Plan {
    let has = |vertex: &Vertex| vertex.index() < instance.graph().vertex_count();
    let paths = plan
        .paths()
        .iter()
        .map(|path| if path.iter().all(has) { path.clone() } else { Vec::new() });
    Plan::new(paths.collect())
}

fn give_up(reason: NoPlan, watch: &Watch) -> Stopped {
    watch.post_no_plan(reason);
    Stopped
}
