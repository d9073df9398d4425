//! A plan as a file gives it, before anything is known to be on the map.

use crate::problem::{Cell, Cost, Instance, Plan};
use crate::validate::{Fault, Violation, validate};

/// What a plan file says.
#[derive(Clone, Debug, PartialEq)]
pub struct WrittenPlan {
    pub(crate) paths: Vec<Vec<Cell>>,
    pub(crate) sum_of_costs: Option<Cost>,
    pub(crate) makespan: Option<Cost>,
}

impl WrittenPlan {
    pub(super) fn new(paths: Vec<Vec<Cell>>) -> Self {
        Self { paths, sum_of_costs: None, makespan: None }
    }

    /// How many agents it has paths for.
    pub fn agent_count(&self) -> usize {
        self.paths.len()
    }

    /// The plan, if it is valid for `instance` and has the costs that the file states.
    ///
    /// # Errors
    /// The first fault found.
    pub fn check(&self, instance: &Instance) -> Result<Plan, Violation> {
        let locate = |agent: usize, time: usize, cell: Cell| {
            instance.graph().grid().and_then(|grid| grid.vertex(cell)).ok_or_else(|| {
                let message = format!("agent {agent} is on {cell}, which is not a free cell,");
                Violation::new(Fault::OffGraph, &[agent], message).at(time as f64)
            })
        };
        let paths = self.paths.iter().enumerate().map(|(agent, path)| {
            path.iter().enumerate().map(|(time, &cell)| locate(agent, time, cell)).collect()
        });
        let plan = Plan::new(paths.collect::<Result<_, _>>()?);
        validate(instance, &plan)?;
        let costs = [
            ("sum of costs", self.sum_of_costs, plan.sum_of_costs()),
            ("makespan", self.makespan, plan.makespan()),
        ];
        for (name, stated, real) in costs {
            if let Some(stated) =
                stated.filter(|stated| stated.exceeds(real) || real.exceeds(*stated))
            {
                let message =
                    format!("the file says that the {name} is {stated}, but it is {real}");
                return Err(Violation::new(Fault::WrongCost, &[], message));
            }
        }
        Ok(plan)
    }
}
