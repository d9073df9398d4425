//! Checks a certificate: the plan with the validator, the axioms against the instance, the proof with
//! the crate `pbcheck`, and any Lagrangian bound by computing it anew. docs/certificates.md is the specification.

mod axioms;
mod distances;
mod files;
mod formula;
mod joint_steps;
mod lagrangian;
mod no_plan;
mod price_list;
mod prices;
mod states;
#[cfg(test)]
mod tests;
mod traffic;
mod variables;
mod verdict;

pub(crate) use files::size_of_file;
pub use verdict::{Flaw, Proven, VerifyError};

use crate::check::validate::validate;
use crate::problem::{Cost, Instance, Plan, Status};
use axioms::Axioms;
use mapf_sat_pbcheck::Formula;
use states::States;
use std::path::Path;

pub(crate) const RESULT: &str = "result.json";

/// What a certificate's result says.
pub(crate) struct Claims {
    pub status: Status,
    pub plan: Option<Plan>,
    pub cost: Option<Cost>,
    pub sum_of_costs: Option<Cost>,
    pub makespan: Option<Cost>,
    pub lower_bound: Option<Cost>,
    /// Where to look first for a proof that no plan exists. It is not trusted.
    pub stuck_agents: Vec<usize>,
    /// These two raise the base cost. They are not trusted either.
    pub prices: Vec<(String, u32)>,
    pub rivals: Vec<usize>,
    /// Whether the folder has `prices.txt`.
    pub has_price_list: bool,
}

/// What the plan and the files in `folder` prove, if that covers all of `claims`.
pub(crate) fn check(
    instance: &Instance,
    folder: &Path,
    claims: &Claims,
) -> Result<Proven, VerifyError> {
    let unproven = |cause: String| VerifyError::not_proven(&folder.join(RESULT), None, cause);
    if instance.rules().discs.is_some() {
        return Err(unproven("there are no certificates for continuous time".into()));
    }
    let cost = check_plan(instance, claims).map_err(unproven)?;

    let prices = prices::read_prices(instance, &claims.prices).map_err(unproven)?;
    prices::check_rivals(instance, &claims.rivals).map_err(unproven)?;
    let states = States::new(instance, &prices);
    let shortest = distances::shortest(&states);
    let base_cost = distances::base_cost(&states, &shortest, &claims.rivals);
    let axioms = Axioms::new(&states, &shortest, base_cost.unwrap_or(u64::MAX));
    let (formula_path, proof_path) = (folder.join("formula.opb"), folder.join("proof.pbp"));
    let formula = files::read(&formula_path, Formula::read)?;
    formula::check(&formula, axioms)
        .map_err(|(line, cause)| VerifyError::not_proven(&formula_path, Some(line), cause))?;
    let axioms = formula.clauses().len();
    let above_base = files::read(&proof_path, |proof| formula.check(proof))?;

    let Some(base_cost) = base_cost.filter(|_| claims.status != Status::Unsolvable) else {
        let reason = no_plan::reason(
            &states,
            &shortest,
            &[&claims.stuck_agents[..], &claims.rivals].concat(),
        )
        .ok_or_else(|| {
            unproven(format!("that no plan exists is not certified: {}", no_plan::TRIED))
        })?;
        return Ok(Proven::unsolvable(reason, axioms));
    };
    let of_prices = if claims.has_price_list {
        check_price_list(&states, &folder.join("prices.txt"))?
    } else {
        0
    };
    let higher = base_cost.saturating_add(above_base).max(of_prices);
    let bound = Cost::from(higher.saturating_sub(states.all_prices as u64));
    match (claims.lower_bound, cost) {
        (Some(claimed), _) if claimed > bound => Err(unproven(format!(
            "it claims a lower bound of {claimed}, but the proof shows only {bound}"
        ))),
        (_, Some(cost)) if claims.status == Status::Optimal && cost > bound => {
            Err(unproven(format!(
                "it claims that {cost} is optimal, but the proof shows only a bound of {bound}"
            )))
        }
        (_, Some(cost)) if cost < bound => Err(unproven(format!(
            "the proof shows a bound of {bound}, yet a valid plan costs {cost}; \
             this is a fault in the checker, so please report it"
        ))),
        _ => Ok(Proven::bounded(cost, bound, axioms)),
    }
}

fn check_price_list(states: &States<'_>, path: &Path) -> Result<u64, VerifyError> {
    let list = price_list::PriceList::read(states, &files::read_text(path)?)
        .map_err(|(line, cause)| VerifyError::not_proven(path, Some(line), cause))?;
    lagrangian::bound(states, &list).map_err(|cause| VerifyError::not_proven(path, None, cause))
}

/// The plan's cost, if there is a plan.
fn check_plan(instance: &Instance, claims: &Claims) -> Result<Option<Cost>, String> {
    let (plan, status) = (claims.plan.as_ref(), claims.status);
    match (plan, status) {
        (None, Status::Optimal | Status::Feasible) => {
            return Err(format!("it claims the status {status}, but holds no plan"));
        }
        (Some(_), Status::Unsolvable) => {
            return Err("it claims that no plan exists, but holds one".into());
        }
        (Some(plan), _) => {
            validate(instance, plan).map_err(|fault| format!("the plan is invalid: {fault}"))?;
        }
        (None, _) => {}
    }
    let cost = plan.map(|plan| plan.cost(instance.rules().objective));
    for (name, claimed, real) in [
        ("cost", claims.cost, cost),
        ("sum of costs", claims.sum_of_costs, plan.map(Plan::sum_of_costs)),
        ("makespan", claims.makespan, plan.map(Plan::makespan)),
    ] {
        if let Some(claimed) = claimed.filter(|_| claimed != real) {
            let truth = real.map_or("holds no plan".into(), |real| format!("its plan has {real}"));
            return Err(format!("it claims a {name} of {claimed}, but {truth}"));
        }
    }
    Ok(cost)
}
