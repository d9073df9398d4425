//! When traffic or a closure bars each site to all agents.
//!
//! Invariant: a site's bars include the traffic's margin of robustness, are in order, and neither overlap nor touch.

use crate::problem::{FOREVER, Instance, Site, Time};
use rustc_hash::FxHashSet;

pub(crate) struct Timetable {
    /// By site, the first and last times of each.
    bars: Vec<Vec<(Time, Time)>>,
    /// `(from, to, time of arrival)` of the moves that would be swaps.
    swaps: FxHashSet<(Site, Site, Time)>,
    /// In order, the times after 0 at which some bar begins or has just ended. Every swap is at one of them.
    pub changes: Vec<Time>,
}

impl Timetable {
    /// `None` if there is neither traffic nor a closure.
    pub fn of(instance: &Instance) -> Option<Self> {
        instance.has_barred_times().then_some(())?;
        let margin = Time::from(instance.rules().robust);
        let (mut bars, mut swaps) =
            (vec![Vec::new(); instance.graph().site_count()], FxHashSet::default());
        for vehicle in instance.traffic() {
            for ((step, &site), time) in vehicle.path.iter().enumerate().zip(vehicle.from..) {
                let next = vehicle.path.get(step + 1).copied();
                let last = if next.is_none() && vehicle.stays { FOREVER } else { time + margin };
                bars[site.index()].push((time.saturating_sub(margin), last));
                swaps.extend(next.filter(|&next| next != site).map(|next| (next, site, time + 1)));
            }
        }
        for closure in instance.closures() {
            bars[closure.site.index()].push((closure.from, closure.until.unwrap_or(FOREVER)));
        }
        for bars in &mut bars {
            bars.sort_unstable();
            bars.dedup_by(|later: &mut (Time, Time), earlier| {
                let joins = later.0 <= earlier.1 + 1;
                earlier.1 = if joins { earlier.1.max(later.1) } else { earlier.1 };
                joins
            });
        }
        let ends = bars.iter().flatten().flat_map(|&(first, last)| [first, last + 1]);
        let mut changes: Vec<Time> = ends.filter(|time| (1..FOREVER).contains(time)).collect();
        changes.sort_unstable();
        changes.dedup();
        Some(Self { bars, swaps, changes })
    }

    pub fn allows(&self, site: Site, time: Time) -> bool {
        self.next_opening(site, time).0 == time
    }

    #[inline(never)]
    pub fn allows_move(&self, from: Site, to: Site, time: Time) -> bool {
        self.bars[to.index()].is_empty() || !self.swaps.contains(&(from, to, time))
    }

    /// As [`super::Constraints::next_opening`].
    pub fn next_opening(&self, site: Site, mut time: Time) -> (Time, Time) {
        let bars = &self.bars[site.index()];
        for &(first, last) in &bars[bars.partition_point(|bar| bar.1 < time)..] {
            if first > time {
                return (time, first - 1);
            }
            time = last + 1;
        }
        (time, FOREVER)
    }

    pub fn open_for_good(&self, site: Site) -> Time {
        self.bars[site.index()].last().map_or(0, |bar| bar.1 + 1)
    }
}
