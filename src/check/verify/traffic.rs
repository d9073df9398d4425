//! Where the vehicles of the traffic are, and when they or a closure keep agents off a site.

use crate::problem::{Instance, Site};
use rustc_hash::FxHashMap;

/// A vehicle is on a site from the time `first` to `last`, and then on `next`.
struct Visit {
    first: u32,
    last: u32,
    next: Option<Site>,
}

pub(super) struct Traffic {
    visits: FxHashMap<Site, Vec<Visit>>,
    /// By site, the first and last time of each closure.
    closed: FxHashMap<Site, Vec<[u32; 2]>>,
    robust: u32,
}

impl Traffic {
    pub fn of(instance: &Instance) -> Self {
        let mut visits: FxHashMap<Site, Vec<Visit>> = FxHashMap::default();
        for vehicle in instance.traffic() {
            for (step, &site) in vehicle.path.iter().enumerate() {
                let (first, next) =
                    (vehicle.from + step as u32, vehicle.path.get(step + 1).copied());
                let last = if next.is_none() && vehicle.stays { u32::MAX } else { first };
                visits.entry(site).or_default().push(Visit { first, last, next });
            }
        }
        let mut closed: FxHashMap<Site, Vec<[u32; 2]>> = FxHashMap::default();
        for closure in instance.closures() {
            closed
                .entry(closure.site)
                .or_default()
                .push([closure.from, closure.until.unwrap_or(u32::MAX)]);
        }
        Self { visits, closed, robust: instance.rules().robust.into() }
    }

    fn visits(&self, site: Site) -> impl Iterator<Item = &Visit> {
        self.visits.get(&site).into_iter().flatten()
    }

    /// Whether an agent that is on `site` from `first` to `last` meets a vehicle or a closure.
    pub fn bars(&self, site: Site, first: u32, last: u32) -> bool {
        let k = self.robust;
        self.visits(site)
            .any(|it| it.first <= last.saturating_add(k) && first <= it.last.saturating_add(k))
            || self
                .closed
                .get(&site)
                .into_iter()
                .flatten()
                .any(|it| it[0] <= last && first <= it[1])
    }

    /// Whether an agent that leaves `from` for `to` at `time` swaps places with a vehicle.
    pub fn swaps(&self, from: Site, to: Site, time: u32) -> bool {
        self.visits(to).any(|it| it.first == time && it.next == Some(from))
    }

    /// In order, the times at which a visit or a closure begins or ceases to bar its site.
    pub fn changes(&self) -> Vec<u32> {
        let ends =
            |it: &Visit| [it.first.checked_sub(self.robust), it.last.checked_add(self.robust + 1)];
        let mut times: Vec<u32> = self.visits.values().flatten().flat_map(ends).flatten().collect();
        times.extend(
            self.closed
                .values()
                .flatten()
                .flat_map(|it| [Some(it[0]), it[1].checked_add(1)])
                .flatten(),
        );
        times.sort_unstable();
        times.dedup();
        times
    }
}
