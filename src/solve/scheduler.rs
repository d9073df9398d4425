//! Shares one thread between an exact solver, the prover and the improver.
//!
//! The improver's share follows how much of the gap each side has closed in the later part of its time.
//! So it takes over where a proof is out of reach, and fades where the bound is still rising or the plan
//! has stopped improving.

use crate::problem::Findings;

const EXACT: usize = 0;
const PROVER: usize = 1;
const IMPROVER: usize = 2;
/// A side's gain is that of the last three quarters of its turns, which outlasts the improver's coolings.
const RECENT_SHARE: f64 = 0.75;
/// Where the gap is small, a step of the bound is worth this much more than one of the cost, since only
/// the bound ends a run. Half of that is gone at `WIDE_GAP`.
const BOUND_BONUS: f64 = 20.0;
const WIDE_GAP: f64 = 50.0;
/// An improver that is hot shows no gain. Well beyond this gap it keeps its first share even so.
const VAST_GAP: f64 = 300.0;
const FIRST_IMPROVER_SHARE: f64 = 0.5;
const LEAST_IMPROVER_SHARE: f64 = 0.05;
const MOST_IMPROVER_SHARE: f64 = 0.8;
/// Once a plan is likely. Until then the prover has as much as the other two together.
const LATE_PROVER_SHARE: f64 = 0.1;

/// Its arrays have the exact solver, the prover and the improver, in that order.
#[derive(Default)]
pub(super) struct Scheduler {
    credit: [f64; 3],
    last_turn: usize,
    /// The bound after each of the exact solver's turns, and the cost after each of the improver's since
    /// its plan was fair.
    bounds: Vec<f64>,
    costs: Vec<f64>,
}

impl Scheduler {
    pub fn next(&mut self, mut is_at_work: [bool; 3], findings: &Findings) -> usize {
        is_at_work[PROVER] &= findings.best.is_none();
        let share = self.improver_share(findings);
        // Without an improver, the exact solver alone is what the prover's share is of.
        let others = if is_at_work[IMPROVER] { 1.0 } else { 1.0 - share };
        let prover_share = if findings.is_plan_likely { LATE_PROVER_SHARE * others } else { 1.0 };
        let shares = [1.0 - share, prover_share, share];
        let present = (0..3).filter(|&worker| is_at_work[worker]);
        present.clone().for_each(|worker| self.credit[worker] += shares[worker]);
        self.last_turn = present
            .clone()
            .max_by(|&a, &b| self.credit[a].total_cmp(&self.credit[b]))
            .unwrap_or(EXACT);
        self.credit[self.last_turn] -= present.map(|worker| shares[worker]).sum::<f64>();
        self.last_turn
    }

    fn improver_share(&mut self, findings: &Findings) -> f64 {
        let bound = findings.lower_bound.value();
        let cost = findings.cost().filter(|_| findings.is_plan_fair).map(|cost| cost.value());
        self.bounds.extend((self.last_turn == EXACT).then_some(bound));
        let Some(cost) = cost else { return FIRST_IMPROVER_SHARE };
        self.costs.extend((self.last_turn == IMPROVER || self.costs.is_empty()).then_some(cost));
        let narrowness = |half: f64| 1.0 / (1.0 + ((cost - bound) / half).powi(2));
        let weight = 1.0 + BOUND_BONUS * narrowness(WIDE_GAP);
        let (risen, fallen) = (recent_gain(&self.bounds), recent_gain(&self.costs));
        let least = LEAST_IMPROVER_SHARE.max(FIRST_IMPROVER_SHARE * (1.0 - narrowness(VAST_GAP)));
        (fallen / (fallen + weight * (risen + 1.0))).clamp(least, MOST_IMPROVER_SHARE)
    }
}

fn recent_gain(values: &[f64]) -> f64 {
    let recent = &values[(values.len() as f64 * (1.0 - RECENT_SHARE)) as usize..];
    recent.first().zip(recent.last()).map_or(0.0, |(first, last)| (last - first).abs())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::Plan;

    /// Of 1,000 turns in which neither side gains.
    fn improver_turns(gap: u32) -> usize {
        let best = Some((f64::from(1000 + gap).into(), Plan::new(Vec::new()).into()));
        let findings =
            Findings { lower_bound: 1000.into(), best, is_plan_fair: true, ..Findings::default() };
        let mut turns = Scheduler::default();
        (0..1000).filter(|_| turns.next([true; 3], &findings) == IMPROVER).count()
    }

    #[test]
    fn an_improver_that_shows_no_gain_fades_only_where_a_proof_is_in_reach() {
        assert!((45..=55).contains(&improver_turns(10)));
        assert!((480..=500).contains(&improver_turns(5000)));
    }
}
