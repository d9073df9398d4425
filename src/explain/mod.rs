//! Who is delayed in a plan, where, and why it cannot be better.
//!
//! ```
//! use mapf_sat::{Cell, Grid, Instance, Limits, explain::Explanation};
//!
//! let cross = Grid::new(3, 3, |cell| cell.x == 1 || cell.y == 1)?;
//! let agents = [(Cell::new(0, 1), Cell::new(2, 1)), (Cell::new(1, 0), Cell::new(1, 2))];
//! let (instance, limits) = (Instance::on_grid(cross, &agents)?, Limits::default());
//! let outcome = mapf_sat::solve(&instance, &Default::default(), &limits)?;
//!
//! let explanation = Explanation::of_outcome(&instance, &outcome, &limits)?.with_groups(&limits)?;
//! assert!(explanation.to_string().contains("agents 0 and 1 must lose 1 step between them"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Invariant: delays and yields only describe the plan. Each [`Group`] is a proven claim about all plans, since it comes
//! from solving those agents alone.

mod budget;
mod groups;
mod json;
mod losses;
mod stuck;
mod text;
mod visits;

use crate::check::validate::{Violation, validate};
use crate::pathfinding::World;
use crate::problem::{
    Cost, Instance, Limits, NoPlan, Objective, Outcome, Plan, Status, StoppedBy, Vertex,
};
use crate::solve::SolveError;
use budget::Budget;

/// What a plan loses against the agents' shortest paths. It prints as a few lines of text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// How much is established.
    pub status: Status,
    /// The plan's cost under the instance's objective.
    pub cost: Option<Cost>,
    /// No plan costs less than this.
    pub lower_bound: Cost,
    /// What the agents would cost together if each were alone on the map, without even traffic.
    pub sum_of_distances: Option<Cost>,
    /// One for each agent, in order. Empty if there is no plan.
    pub agents: Vec<AgentDelay>,
    /// They share no agent, and the greatest delay comes first. Empty until [`Self::with_groups`].
    pub groups: Vec<Group>,
    /// Every place where a step is lost, worst first.
    pub hotspots: Vec<Hotspot>,
    /// Why no plan exists, if that was proven.
    pub reason: Option<NoPlan>,
    /// The limit that ended the search for groups, if one did.
    pub stopped_by: Option<StoppedBy>,
    pub(crate) instance: Instance,
    pub(crate) plan: Option<Plan>,
}

/// One agent's part of an [`Explanation`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AgentDelay {
    /// Its cost if it were alone, without even traffic or closures. Its start time and its dwells are part of that.
    pub distance: u32,
    /// The time of its last arrival.
    pub cost: u32,
    /// The difference.
    pub delay: u32,
    /// How many steps of that are waits. The others are detours and needless turns.
    pub waits: u32,
    /// The agents that were in its way when it lost a step, in order of time.
    pub yields_to: Vec<Yield>,
    /// The same for vehicles of the traffic.
    pub yields_to_traffic: Vec<Yield>,
    /// The same for places that are closed.
    pub yields_to_closures: Vec<Yield>,
}

/// Had the agent gone on by a shortest path, it would have met `other` there and then.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Yield {
    /// The number of an agent, a vehicle or a closure.
    pub other: usize,
    /// Any vertex on the place.
    pub place: Vertex,
    /// When the yielding agent would have been there.
    pub time: u32,
}

/// Agents that lose time in every plan, even with no other agent on the map.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Group {
    /// In order. One agent alone can be delayed by traffic or a closure.
    pub agents: Vec<usize>,
    /// Their costs add up to at least this much more than their distances.
    pub delay: u32,
    /// Where they lose most in the best plan that is known for them alone.
    pub near: Vertex,
}

/// A place where steps are lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hotspot {
    /// Any vertex on the place.
    pub place: Vertex,
    /// The steps that agents lose by waiting there, or by leaving it the wrong way.
    pub delay: u64,
}

/// Why there is no explanation.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ExplainError {
    /// The plan has a fault.
    #[error("the plan is invalid: {0}")]
    Invalid(#[from] Violation),
    /// Time is continuous, or a solver has had an internal fault.
    #[error(transparent)]
    Solve(#[from] SolveError),
    /// A limit came before each agent's distance was known.
    #[error("a limit came before the agents' distances were known")]
    Stopped(StoppedBy),
}

impl Explanation {
    /// The delays, yields and hotspots of any valid plan. Of the `limits`, only the time and the cancel handle count.
    ///
    /// # Errors
    /// If the plan is invalid, time is continuous, or a limit comes first.
    pub fn of_plan(
        instance: &Instance,
        plan: &Plan,
        limits: &Limits,
    ) -> Result<Self, ExplainError> {
        Self::of_outcome(
            instance,
            &Outcome { plan: Some(plan.clone()), ..Outcome::default() },
            limits,
        )
    }

    /// The same for what a run found, with its bound, or its reason why no plan exists.
    ///
    /// # Errors
    /// As for [`Self::of_plan`].
    pub fn of_outcome(
        instance: &Instance,
        outcome: &Outcome,
        limits: &Limits,
    ) -> Result<Self, ExplainError> {
        Self::accepts(instance)?;
        let mut explanation = Self {
            status: outcome.status,
            cost: outcome.plan.as_ref().map(|plan| plan.cost(instance.rules().objective)),
            lower_bound: outcome.lower_bound,
            sum_of_distances: outcome.sum_of_distances,
            agents: Vec::new(),
            groups: Vec::new(),
            hotspots: Vec::new(),
            reason: outcome.reason.clone(),
            stopped_by: None,
            instance: instance.clone(),
            plan: outcome.plan.clone(),
        };
        if let Some(plan) = &outcome.plan {
            validate(instance, plan)?;
            let found = losses::of_plan(&World::new(instance), plan, &Budget::new(limits));
            (explanation.agents, explanation.hotspots) = found.map_err(ExplainError::Stopped)?;
            explanation.update_bound();
        }
        Ok(explanation)
    }

    /// Checks that plans for `instance` can be explained.
    ///
    /// # Errors
    /// [`SolveError::Unsupported`] in continuous time.
    pub fn accepts(instance: &Instance) -> Result<(), SolveError> {
        let refusal = || SolveError::Unsupported("plans are explained only in unit time".into());
        instance.rules().discs.map_or(Ok(()), |_| Err(refusal()))
    }

    /// Adds the groups whose delay can be proven within `limits`. If no plan exists, it narrows the reason down to few
    /// agents instead. Both solve small parts of the instance many times.
    ///
    /// # Errors
    /// On an internal fault. A limit only sets [`Self::stopped_by`].
    pub fn with_groups(mut self, limits: &Limits) -> Result<Self, SolveError> {
        let budget = Budget::new(limits);
        if let Some(plan) = &self.plan {
            self.groups = groups::find(&self.instance, plan, &self.agents, &budget)?;
            self.update_bound();
        } else if let Some(reason) = self.reason.take() {
            self.reason = Some(stuck::narrow_down(&self.instance, reason, &budget)?);
        }
        Ok(Self { stopped_by: budget.stopped_by(), ..self })
    }

    fn update_bound(&mut self) {
        let distances = self.agents.iter().map(|agent| agent.distance);
        self.sum_of_distances = Some(distances.clone().map(u64::from).sum::<u64>().into());
        let bound = Cost::from(match self.instance.rules().objective {
            Objective::SumOfCosts => self.instance.rules().total(distances) + self.proven_delay(),
            Objective::Makespan => self.instance.rules().total(distances),
        });
        if bound > self.lower_bound {
            self.lower_bound = bound;
        }
        self.status =
            if self.cost == Some(self.lower_bound) { Status::Optimal } else { Status::Feasible };
    }

    fn proven_delay(&self) -> u64 {
        self.groups.iter().map(|group| u64::from(group.delay)).sum()
    }
}
