//! The words around a picture: the plan's cost, and what is proven of it.
//!
//! Invariant: a status that was only read from a file is shown as that file's word, and only beside a
//! valid plan under the file's own rules.

use crate::check::validate::Violation;
use crate::formats::WrittenPlan;
use crate::problem::{Instance, Outcome, Plan, Status, counted};

pub(super) fn summary(instance: &Instance, checked: Option<&Result<&Plan, Violation>>) -> String {
    let verdict = match checked {
        Some(Ok(plan)) => {
            format!("sum of costs {}, makespan {}", plan.sum_of_costs(), plan.makespan())
        }
        Some(Err(_)) => "the plan is invalid".into(),
        None => "no plan".into(),
    };
    format!("{}, {verdict}", counted(instance.agents().len() as u64, "agent"))
}

/// Only a grid has a number of neighbours.
pub(super) fn rules(instance: &Instance) -> String {
    let all = instance.rules().to_string();
    let applies =
        |rule: &&str| instance.graph().cells().is_some() || !rule.starts_with("neighbours");
    all.split(", ").filter(applies).collect::<Vec<_>>().join(", ")
}

pub(super) fn of_outcome(outcome: &Outcome) -> String {
    let among = if outcome.assumes_whole_waits { " among plans with whole-unit waits" } else { "" };
    match &outcome.reason {
        Some(reason) => format!("{}: {reason}", outcome.status),
        None => format!("{}, lower bound {}{among}", outcome.status, outcome.lower_bound),
    }
}

/// For a valid plan.
pub(super) fn of_file(instance: &Instance, plan: &WrittenPlan) -> String {
    match plan.claim.filter(|_| plan.rules() == Some(instance.rules())) {
        Some((status @ (Status::Optimal | Status::Feasible), bound)) => {
            format!("valid; its file says {status}, lower bound {bound}")
        }
        _ => "valid".into(),
    }
}
