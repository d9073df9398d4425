//! The main loop. Its steps are numbered as in the header of `sat`.
//!
//! Invariant: at the start of step 2, the budgets of the candidate plan cost no more than the strategy's bound.

use super::exchange::{Exchange, Member};
use super::strategy::{self, Strategy};
use super::{
    backend::Answer,
    options::{self, Conflicts},
    oracle::Oracle,
    warm_start::WarmStart,
};
use crate::bounds::{Bounds, Context, DisjointBounds, Finding, GroupBound, Settings};
use crate::bounds::{PriceList, Question};
use crate::pathfinding::{CandidatePlan, Pair, World};
use crate::problem::{AgentId, NoPlan, Objective, Stopped, Time, Watch};

/// A SAT call is interrupted after this many conflicts, then after twice as many and so on, so that another
/// bound can be sought while the call is stuck.
const FIRST_PAUSE_CONFLICTS: u32 = 2000;

pub(super) struct Solver<'a> {
    pub world: &'a World,
    pub watch: &'a Watch,
    pub formula: Oracle<'a>,
    pub strategy: Box<dyn Strategy>,
    pub candidate: CandidatePlan<'a>,
    pub warm_start: WarmStart,
    /// This solver's access to what the other threads have found.
    pub member: Member<'a>,
    /// The conflicts that the last SAT call of step 4 took.
    pub last_conflicts: u64,
    /// The prices that give the highest Lagrangian bound so far.
    pub prices: Option<PriceList>,
    bounds: Bounds<'a>,
    may_pause: bool,
    /// The group bounds that the strategy builds on.
    adopted: DisjointBounds,
    /// The agents of the last core. A call that is interrupted has no core, so its conflicts count towards them too.
    blamed: Vec<AgentId>,
}

/// What step 2 hands to step 3.
pub(super) struct Collisions {
    /// The pairs that collided before the repair.
    pub in_model: Vec<Pair>,
    /// The pairs that still collide.
    pub left: Vec<Pair>,
}

impl<'a> Solver<'a> {
    pub fn new(formula: Oracle<'a>, seed: u64, exchange: &'a Exchange) -> Self {
        let Oracle { world, options, watch, .. } = formula;
        formula.post_stats();
        let is_core_guided =
            options.conflicts == Conflicts::Lazy && options.strategy == options::Strategy::Cores;
        let (may_pause, member) =
            (is_core_guided && formula.backend().limits_effort(), exchange.join());
        let settings = Settings {
            lemmas: options.lemmas,
            group_cbs: options.group_cbs,
            group_search: options.group_search,
            doors: options.doors,
            waits: options.waits,
            lagrangian: options.lagrangian,
            bytes: member.spare_bytes(),
            group_after: options.group_after,
            is_certified: formula.cdcl().is_logging(),
            seed,
        };
        Self {
            world,
            watch,
            formula,
            strategy: strategy::choose(world, options.strategy, seed),
            candidate: CandidatePlan::new(world, seed, watch),
            warm_start: WarmStart::new(world.agent_count()),
            member,
            prices: None,
            may_pause,
            last_conflicts: 0,
            bounds: Bounds::new(world, settings, watch),
            adopted: DisjointBounds::default(),
            blamed: Vec::new(),
        }
    }

    pub fn run(&mut self) -> Result<(), Stopped> {
        self.plan_first_paths()?; // 1
        loop {
            let collisions = self.repair()?; // 2
            if self.refine(collisions)?.is_break() {
                // Step 3 found no collision left, so the candidate plan is optimal.
                self.watch.post_plan(self.candidate.plan());
                return Ok(());
            }
            self.raise_bound()?; // 4
            self.read_model()?; // 5
        }
    }

    /// Step 1.
    fn plan_first_paths(&mut self) -> Result<(), Stopped> {
        self.watch.post_bound(self.strategy.bound());
        let agents = self.world.instance.agent_ids();
        if self.formula.options.conflicts != Conflicts::Lazy {
            self.add_agents(agents)?;
            if self.formula.options.conflicts == Conflicts::Eager {
                self.formula.add_all_pairs()?;
            }
        } else {
            let least = self.world.least_costs(self.watch)?;
            self.candidate.budgets.clone_from(&least);
            self.share_deadline();
            self.member.plan_first_paths(self.world, &mut self.candidate, self.watch)?;
            // Traffic may delay an agent even when it is alone, and its budget allows for that delay. A lemma about
            // that one agent makes the lower bound include the delay too.
            let is_late = |&(agent, cost): &_| cost > self.world.journey(agent).shortest();
            let late: Vec<(AgentId, Time)> = agents.zip(least).filter(is_late).collect();
            if late.is_empty() {
                return Ok(());
            }
            late.into_iter().try_for_each(|agent| self.add_lemma(&vec![agent]))?;
        }
        self.raise_bound()?;
        self.read_model()
    }

    /// Step 2.
    fn repair(&mut self) -> Result<Collisions, Stopped> {
        let in_model = self.candidate.colliding_pairs();
        if self.formula.options.conflicts == Conflicts::Smt {
            return Ok(Collisions { left: in_model.clone(), in_model });
        }
        let solved: Vec<_> = self.adopted.all().iter().filter_map(GroupBound::plan).collect();
        Ok(Collisions { in_model, left: self.candidate.repair(&solved)? })
    }

    /// Step 4. It ends when the formula has a model.
    pub fn raise_bound(&mut self) -> Result<(), Stopped> {
        self.warm_start.update(&mut self.formula, &mut self.candidate);
        let mut patience = FIRST_PAUSE_CONFLICTS;
        loop {
            self.bound_all_agents()?;
            let (assumptions, presumed) = (self.strategy.assumptions(), self.warm_start.presumed());
            let pause = self.may_pause.then_some(patience);
            let (answer, conflicts) = self.formula.solve(&assumptions, &presumed, pause)?;
            self.last_conflicts = conflicts;
            let effort = match answer {
                Answer::Satisfiable => return Ok(()),
                Answer::Core(core) if core.is_empty() => return Err(self.post_no_plan()),
                Answer::Core(core) => {
                    self.blamed = self.strategy.agents_in(&core);
                    self.strategy.relax(&mut self.formula, core, conflicts)?;
                    self.watch.post_bound(self.strategy.bound());
                    conflicts + 1
                }
                Answer::Undecided => {
                    let spent = patience;
                    patience = patience.saturating_mul(2);
                    spent.into()
                }
            };
            if self.blame(&self.blamed.clone(), effort)? {
                self.warm_start.update(&mut self.formula, &mut self.candidate);
            }
        }
    }

    /// Step 5.
    fn read_model(&mut self) -> Result<(), Stopped> {
        for agent in self.world.instance.agent_ids().filter(|&it| self.formula.has_agent(it)) {
            self.watch.check()?;
            self.warm_start
                .read_model(agent, &self.formula, &mut self.candidate)
                .ok_or_else(|| self.watch.post_fault("a model lacks a path"))?;
        }
        self.share_deadline();
        Ok(())
    }

    /// Under the makespan objective, any agent may take as long as the bound and its own deadline allow.
    fn share_deadline(&mut self) {
        if self.world.rules().objective == Objective::Makespan {
            let deadline = self.strategy.bound() as Time;
            for (agent, budget) in self.world.instance.agent_ids().zip(&mut self.candidate.budgets)
            {
                *budget = deadline.min(self.world.journey(agent).deadline).max(*budget);
            }
        }
    }

    /// Brings those of `agents` into the formula that are not in it yet.
    pub fn add_agents(&mut self, agents: impl IntoIterator<Item = AgentId>) -> Result<(), Stopped> {
        for agent in agents {
            if !self.formula.has_agent(agent) {
                self.strategy.add_agent(&mut self.formula, agent)?;
            }
        }
        Ok(())
    }

    /// Runs `query` on the techniques that find bounds outside the formula.
    pub fn consult<T>(
        &mut self,
        query: impl FnOnce(&mut Bounds<'a>, &mut Context<'_, 'a>) -> T,
    ) -> T {
        let mut context = Context {
            candidate: &mut self.candidate,
            adopted: &self.adopted,
            related_pairs: &|| self.formula.related_pairs(),
            propagations: self.formula.cdcl().propagations(),
        };
        query(&mut self.bounds, &mut context)
    }

    /// Gives the techniques for all agents at once their share of the time. What they find stands beside the strategy's
    /// bound, and is no part of it.
    pub fn bound_all_agents(&mut self) -> Result<(), Stopped> {
        let question = Question::AllAgents { bound: self.strategy.bound() };
        loop {
            match self.consult(|bounds, context| bounds.ask(question, context))? {
                Some(Finding::Prices(list)) => {
                    self.watch.post_bound(self.prices.insert(list).bound())
                }
                Some(Finding::Group(bound)) => {
                    self.watch.post_bound(self.world.base_cost() + u64::from(bound.delay));
                    bound
                        .plan()
                        .inspect(|plan| self.watch.post_plan(self.world.plan(plan.paths.into())));
                }
                _ => return Ok(()),
            }
        }
    }

    /// Counts `conflicts` towards `agents`, which may earn them a group bound. Says whether that has changed the
    /// assumptions or the candidate plan.
    pub fn blame(&mut self, agents: &[AgentId], conflicts: u64) -> Result<bool, Stopped> {
        if !self.formula.options.group_bounds || agents.len() < 2 {
            return Ok(false);
        }
        let finding = self.consult(|bounds, context| bounds.blame(agents, conflicts, context))?;
        let Some(Finding::Group(bound)) = finding else { return Ok(false) };
        let is_gain = self.strategy.gains_by(&bound, self.adopted.delay_replaced_by(&bound));
        if is_gain {
            self.adopt(bound.clone())?;
        }
        if let Some(plan) = bound.plan() {
            // These paths may exceed their budgets. Step 5 corrects that, but only for agents in the formula, so the
            // group's agents are added to it first.
            self.add_agents(plan.agents.iter().copied())?;
            self.candidate.set_paths(plan);
        } else if !is_gain {
            return Ok(false);
        }
        if self.candidate.colliding_pairs().is_empty() {
            self.watch.post_plan(self.candidate.plan());
        }
        Ok(true)
    }

    /// Makes `bound` a part of the lower bound, in place of any that it overlaps.
    pub fn adopt(&mut self, bound: GroupBound) -> Result<(), Stopped> {
        self.add_agents(bound.agents.iter().copied())?;
        self.adopted.insert(bound);
        let count = self.adopted.all().len() as u64;
        self.watch.post_stats(|stats| stats.count_as(["group_bounds", "knots"], count));
        self.strategy.build_on(&mut self.formula, self.adopted.all())?;
        self.watch.post_bound(self.strategy.bound());
        Ok(())
    }

    /// The formula has no model at any cost, so the agents in it have no plan. Only traffic, closures and
    /// deadlines can cause that. Without them there is always a model, in which every agent waits on its start and never
    /// arrives.
    fn post_no_plan(&self) -> Stopped {
        let instance = &self.world.instance;
        if !instance.depends_on_the_clock() {
            return self.watch.post_fault("the formula is unsatisfiable at any cost");
        }
        let encoded = instance.agent_ids().filter(|&agent| self.formula.has_agent(agent));
        self.watch.post_no_plan(NoPlan::collide(instance, encoded));
        Stopped
    }
}
