//! Shares one core between three workers, a time slice at a time.
//!
//! The improver's share follows how much of the gap it and the exact solver have each closed lately. So it takes
//! over where a proof is out of reach. It fades where the bound is still rising or the plan has stopped improving.
//!
//! Slices are dealt by smooth weighted round robin: each worker earns its share in credit, and the richest runs.

use crate::problem::Findings;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Role {
    /// Raises the lower bound until it has an optimal plan.
    #[default]
    Exact,
    /// Looks for a proof that no plan exists.
    NoPlanProver,
    /// Finds a first plan and makes it cheaper.
    Improver,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Exact, Self::NoPlanProver, Self::Improver];
}

/// A worker's gain is measured over this last part of its slices. That is longer than one cycle of annealing.
const RECENT_SHARE: f64 = 0.75;
/// Where the gap is small, one step of the bound is worth this many steps of the cost, since only the bound can end
/// the run with a proof. The bonus falls as the gap grows, and is halved at `MEDIUM_GAP_STEPS`.
const BOUND_BONUS: f64 = 20.0;
const MEDIUM_GAP_STEPS: f64 = 50.0;
/// Annealing at a high temperature does not lower the cost, so it looks unproductive. While the plan is well over
/// this many steps above the bound, the improver keeps `FIRST_IMPROVER_SHARE` regardless.
const LARGE_GAP_STEPS: f64 = 300.0;
/// The improver's share until its first plans are made, since there is no gain to measure before that. It has
/// `MOST_IMPROVER_SHARE` instead if there is a gap to reach, or no plan within `POOR_PLAN` times the bound.
const FIRST_IMPROVER_SHARE: f64 = 0.5;
const POOR_PLAN: f64 = 1.5;
/// While the plan costs over this many times the bound, and `LARGE_GAP_STEPS` more, annealing gains far more
/// in the end than it shows on the way. So the improver then has `MOST_IMPROVER_SHARE`.
const FAR_PLAN: f64 = 1.25;
/// Neither side is starved, so that each can show when it begins to gain again.
const LEAST_IMPROVER_SHARE: f64 = 0.05;
const MOST_IMPROVER_SHARE: f64 = 0.8;
/// The prover's share once its first attempts have failed, so that a plan probably exists. Until then it gets at
/// least as much time as the other two together.
const LATE_PROVER_SHARE: f64 = 0.1;

#[derive(Default)]
pub(super) struct Scheduler {
    /// As in `Limits`.
    gap: f64,
    /// By role.
    credit: [f64; 3],
    last: Role,
    /// The bound after each of the exact solver's slices.
    bounds: Vec<f64>,
    /// The cost after each of the improver's slices, once its first plans are made.
    costs: Vec<f64>,
}

impl Scheduler {
    pub fn new(gap: f64) -> Self {
        Self { gap, ..Self::default() }
    }

    /// Who gets the next slice.
    pub fn next(&mut self, is_at_work: impl Fn(Role) -> bool, findings: &Findings) -> Role {
        let improver = self.improver_share(findings);
        let others = if is_at_work(Role::Improver) { 1.0 } else { 1.0 - improver };
        let share = |role| match role {
            Role::Exact => 1.0 - improver,
            Role::NoPlanProver if findings.is_plan_likely => LATE_PROVER_SHARE * others,
            Role::NoPlanProver => others,
            Role::Improver => improver,
        };
        let is_useful = |role| role != Role::NoPlanProver || findings.best.is_none();
        let present = Role::ALL.into_iter().filter(|&role| is_at_work(role) && is_useful(role));
        present.clone().for_each(|role| self.credit[role as usize] += share(role));
        let richer =
            |a: &Role, b: &Role| self.credit[*a as usize].total_cmp(&self.credit[*b as usize]);
        self.last = present.clone().max_by(richer).unwrap_or_default();
        self.credit[self.last as usize] -= present.map(share).sum::<f64>();
        self.last
    }

    /// Records what the last slice has gained, and returns the improver's share of what it and the exact solver get.
    fn improver_share(&mut self, findings: &Findings) -> f64 {
        let bound = findings.lower_bound.value();
        let cost = findings.cost().filter(|_| findings.has_first_plans).map(|cost| cost.value());
        self.bounds.extend((self.last == Role::Exact).then_some(bound));
        let Some(cost) = cost else {
            let is_poor = findings.cost().is_none_or(|cost| cost.value() > POOR_PLAN * bound);
            let is_urgent = is_poor || self.gap > 0.0;
            return if is_urgent { MOST_IMPROVER_SHARE } else { FIRST_IMPROVER_SHARE };
        };
        if cost > FAR_PLAN * bound + LARGE_GAP_STEPS {
            return MOST_IMPROVER_SHARE;
        }
        self.costs.extend((self.last == Role::Improver || self.costs.is_empty()).then_some(cost));
        // This is 1 with no gap, a half at a gap of `half`, and falls towards 0 beyond.
        let narrowness = |half: f64| 1.0 / (1.0 + ((cost - bound) / half).powi(2));
        // With a gap to reach, a step of either kind is as good as the other.
        let weight = 1.0
            + if self.gap > 0.0 { self.gap } else { BOUND_BONUS * narrowness(MEDIUM_GAP_STEPS) };
        let (risen, fallen) = (recent_gain(&self.bounds), recent_gain(&self.costs));
        let least =
            LEAST_IMPROVER_SHARE.max(FIRST_IMPROVER_SHARE * (1.0 - narrowness(LARGE_GAP_STEPS)));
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

    /// Of 1,000 slices in which neither side gains.
    fn improver_slices(gap: u32) -> usize {
        let best = Some((f64::from(100_000 + gap).into(), Plan::new(Vec::new()).into()));
        let findings = Findings {
            lower_bound: 100_000.into(),
            best,
            has_first_plans: true,
            ..Findings::default()
        };
        let mut scheduler = Scheduler::default();
        (0..1000).filter(|_| scheduler.next(|_| true, &findings) == Role::Improver).count()
    }

    #[test]
    fn an_improver_that_shows_no_gain_fades_only_where_a_proof_is_in_reach() {
        assert!((45..=55).contains(&improver_slices(10)));
        assert!((480..=500).contains(&improver_slices(5000)));
        assert!((795..=805).contains(&improver_slices(30_000)));
    }
}
