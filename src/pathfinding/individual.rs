//! The bound that needs no search: what the agents would cost if each were alone.
//!
//! Invariant: no agent's entry exceeds its least cost. Each entry starts as a quick estimate, such as the Manhattan
//! distance, and is raised once the agent's distance table is built. So a run that stops while the tables are being
//! built still has a bound.

use crate::problem::{AgentId, Instance, Objective};

/// The most by which a move's duration in continuous time is rounded down.
const ROUNDING_PER_MOVE: f64 = 1.0 / (1_u64 << 32) as f64;

/// An agent with more goals than this gets the estimate 0, since the first bound must be ready at once.
const MOST_GOALS: usize = 64;

pub(crate) struct IndividualCosts {
    objective: Objective,
    costs: Vec<f64>,
    total: f64,
}

impl IndividualCosts {
    pub fn new(instance: &Instance) -> Self {
        let (objective, costs) = (instance.rules().objective, vec![0.0; instance.agents().len()]);
        let mut individual = Self { objective, costs, total: 0.0 };
        instance
            .agent_ids()
            .for_each(|agent| _ = individual.raise(agent, estimate(instance, agent)));
        individual
    }

    pub fn total(&self) -> f64 {
        self.total
    }

    /// Takes note that `agent` costs at least this, and returns the new total.
    pub fn raise(&mut self, agent: AgentId, cost: impl Into<f64>) -> f64 {
        let known = &mut self.costs[agent.index()];
        let cost = cost.into().max(*known);
        self.total = match self.objective {
            Objective::SumOfCosts => self.total + (cost - *known),
            Objective::Makespan => self.total.max(cost),
        };
        *known = cost;
        self.total
    }
}

fn estimate(instance: &Instance, agent: AgentId) -> f64 {
    let (graph, ends) = (instance.graph(), instance.agent(agent));
    let discs = instance.rules().discs;
    let goals = instance.goals(agent.index());
    match graph.cells().zip(graph.cell(ends.start)) {
        _ if goals.len() > MOST_GOALS || instance.is_idle(agent.index()) => 0.0,
        Some((cells, start)) if discs.is_none_or(|discs| discs.neighbours() == 4) => {
            let distances =
                goals.iter().map(|goal| start.manhattan(cells.free_cells()[goal.index()]));
            distances.min().unwrap_or(0).into()
        }
        _ if discs.is_none() => u8::from(!goals.contains(&graph.site(ends.start))).into(),
        _ => graph.point(ends.start).zip(graph.point(ends.goal)).map_or(0.0, |(a, b)| {
            let rounding = graph.vertex_count() as f64 * ROUNDING_PER_MOVE;
            // Whole 256ths add up without error, and a distance that overflows is no bound.
            let distance = (((a[0] - b[0]).hypot(a[1] - b[1]) - rounding) * 256.0).floor() / 256.0;
            if distance.is_finite() { distance } else { 0.0 }
        }),
    }
}
