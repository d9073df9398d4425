//! The conditions on a certificate's `prices` and `rivals`, under which they give a true bound.

use super::{files::excerpt, variables};
use crate::problem::{Instance, Objective, Site};
use std::collections::{BTreeMap, BTreeSet};

/// Each step of a price is a state, once for each number of stops made.
const MAX_PRICE_STATES: u64 = 1 << 24;

pub(super) fn read_prices(
    instance: &Instance,
    named: &[(String, u32)],
) -> Result<BTreeMap<Site, u32>, String> {
    let (rules, mut prices) = (instance.rules(), BTreeMap::new());
    if named.is_empty() {
        return Ok(prices);
    } else if rules.objective != Objective::SumOfCosts || !rules.agents_stay() {
        return Err(
            "it has prices, which hold only for the sum of costs with agents that stay".into()
        );
    }
    if instance.has_deadlines() {
        return Err("it has prices on goals, which do not hold with deadlines".into());
    }
    let goals: BTreeSet<_> =
        (0..instance.agents().len()).flat_map(|it| instance.goals(it)).collect();
    for (name, price) in named {
        let place = variables::place(instance.graph(), &name.splitn(3, '_').collect::<Vec<_>>());
        let goal = place.filter(|place| goals.contains(place));
        goal.filter(|&goal| prices.insert(goal, *price).is_none()).ok_or_else(|| {
            format!("it gives a price to {}, which is no goal or has one already", excerpt(name))
        })?;
    }
    let total: u64 = prices.values().map(|&price| u64::from(price)).sum();
    if total.saturating_mul(instance.most_stops() as u64 + 1) > MAX_PRICE_STATES {
        return Err("its prices are too high to be checked".into());
    }
    Ok(prices)
}

pub(super) fn check_rivals(instance: &Instance, rivals: &[usize]) -> Result<(), String> {
    let (rules, agents) = (instance.rules(), instance.agents().len());
    let distinct: BTreeSet<_> = rivals.iter().filter(|&&agent| agent < agents).collect();
    if !rivals.is_empty() && (rules.objective != Objective::Makespan || !rules.agents_stay()) {
        Err("it has rivals, which hold only for the makespan with agents that stay".into())
    } else if distinct.len() < rivals.len() {
        Err("its rivals must be different agents of the instance".into())
    } else {
        Ok(())
    }
}
