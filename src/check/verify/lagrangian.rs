//! Checks a Lagrangian bound: no agent has a path that costs less, with the prices added, than the file claims.
//!
//! A valid plan pays each price at most once. So it costs at least the sum of the claims, less the sum of the prices.

use super::distances::{Distances, NO_WAY};
use super::price_list::{PriceList, Toll};
use super::states::{State, States};
use super::traffic::Traffic;
use crate::problem::Site;
use rustc_hash::FxHashMap;

/// The bound, with the prices on goals still in it.
pub(super) fn bound(states: &States<'_>, list: &PriceList) -> Result<u64, String> {
    let (traffic, mut to_end) = (Traffic::of(states.instance), Distances::to_end(states));
    for (agent, &claim) in list.least_costs.iter().enumerate() {
        let mut search = Search { states, list, traffic: &traffic, to_end: &mut to_end, agent };
        if let Some(cost) = search.cheaper_than(claim) {
            return Err(format!(
                "agent {agent} has a path of cost {cost}, below the claimed {claim}"
            ));
        }
    }
    Ok(list.least_costs.iter().sum::<u64>().saturating_sub(list.total).div_ceil(list.step))
}

struct Search<'s, 'a> {
    states: &'s States<'a>,
    list: &'s PriceList,
    traffic: &'s Traffic,
    to_end: &'s mut Distances<'a>,
    agent: usize,
}

impl Search<'_, '_> {
    /// The cost of some path that is cheaper than `claim`, if there is one.
    fn cheaper_than(&mut self, claim: u64) -> Option<u64> {
        let Self { states, list, traffic, agent, .. } = *self;
        let (start, levels) = (states.start(agent), self.levels());
        // For each state and each number of levels that are not reached yet, the least that a path there has paid.
        let mut layer = FxHashMap::from_iter([((start, levels.len()), 0)]);
        let mut endings = FxHashMap::default();
        for time in 0..=list.horizon {
            for ((state, unreached), paid) in std::mem::take(&mut layer) {
                let (site, left) = (states.site(state), self.to_end.of(agent, state));
                if left == 0 || time == list.horizon {
                    let ending = if left == 0 {
                        endings.entry(site).or_insert_with(|| self.ending(site))[time as usize]
                    } else {
                        0
                    };
                    let cost = ending.saturating_add(paid + (u64::from(time) + left) * list.step);
                    if cost < claim {
                        return Some(cost);
                    }
                }
                let mut visit = |next: State| {
                    let (left, there) = (self.to_end.of(agent, next), states.site(next));
                    let (mut paid, mut unreached) =
                        (paid + list.of_step(site, there, time), unreached);
                    if let Some((_, tolls)) =
                        levels[..unreached].last().filter(|level| left <= level.0)
                    {
                        paid += tolls
                            .iter()
                            .map(|toll| toll.of_step(state, next, time + 1))
                            .sum::<u64>();
                        unreached -= 1;
                    }
                    let least = paid + (u64::from(time) + 1 + left) * list.step;
                    if left != NO_WAY && least < claim && !traffic.bars(there, time + 1, time + 1) {
                        let known = layer.entry((next, unreached)).or_insert(paid);
                        *known = paid.min(*known);
                    }
                };
                if time < list.horizon {
                    visit(state);
                    states.after(agent, state, &mut visit);
                }
            }
        }
        None
    }

    /// The agent's tolls, grouped by their distance from its end, nearest first. It pays those of a level only at the
    /// step with which it first gets that near.
    fn levels(&mut self) -> Vec<(u64, Vec<Toll>)> {
        let shortest = self.to_end.of(self.agent, self.states.start(self.agent));
        let mut levels = std::collections::BTreeMap::<u64, Vec<Toll>>::new();
        for &toll in &self.list.tolls[self.agent] {
            levels.entry(self.to_end.of(self.agent, toll.to)).or_default().push(toll);
        }
        levels.into_iter().filter(|level| level.0 < shortest).collect()
    }

    /// For each time up to the horizon, the price of ending on `goal` then.
    fn ending(&self, goal: Site) -> Vec<u64> {
        let (list, stays) = (self.list, self.states.instance.rules().agents_stay());
        let mut ending = vec![0; list.horizon as usize + 1];
        for &(time, price) in &list.arrivals[self.agent] {
            ending[time as usize] += price;
        }
        for time in (0..list.horizon).rev() {
            let later = if stays { ending[time as usize + 1] } else { 0 };
            let is_barred = stays && self.traffic.bars(goal, time, u32::MAX);
            let price = ending[time as usize] + list.of_step(goal, goal, time);
            ending[time as usize] = if is_barred { u64::MAX } else { later.saturating_add(price) };
        }
        ending
    }
}
