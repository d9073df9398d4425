//! What one agent must not do.
//!
//! Invariant: the lists are sorted, so equal sets of constraints compare and hash as equal.

use super::Journey;
use crate::problem::{FOREVER, Site, Time, Vertex, arrival, position};

/// One restriction on one agent's path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Constraint {
    /// Not on `site` at any time in `from..=until`.
    Avoid { site: Site, from: Time, until: Time },
    /// No move from `from` that reaches `to` at `time`.
    NoMove { from: Site, to: Site, time: Time },
    /// The last arrival is at this time or later. Waiting on the goal does not make it so.
    CostAtLeast(Time),
    /// The last arrival is at this time or earlier.
    CostAtMost(Time),
}

impl Constraint {
    pub fn avoid_at(site: Site, time: Time) -> Self {
        Self::Avoid { site, from: time, until: time }
    }

    pub fn is_broken_by(self, journey: Journey<'_>, path: &[Vertex]) -> bool {
        let (cost, site_at) = (arrival(path), |time| journey.graph.site(position(path, time)));
        match self {
            Self::Avoid { site, from, until } => {
                let last = if journey.stays { cost.max(from) } else { cost };
                (from..=until.min(last)).any(|time| site_at(time) == site)
            }
            Self::NoMove { from, to, time } => site_at(time) == to && site_at(time - 1) == from,
            Self::CostAtLeast(least) => cost < least,
            Self::CostAtMost(most) => cost > most,
        }
    }
}

/// A set of constraints, indexed for search.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Constraints {
    /// `(site, from, until)`.
    avoided: Vec<(Site, Time, Time)>,
    /// `(to, from, time)`.
    moves: Vec<(Site, Site, Time)>,
    /// A 512-bit filter, in which each site in the lists sets bit `index % 512`. Most look-ups find a clear bit and
    /// skip the binary search.
    filter: [u64; 8],
    min_cost: Time,
    max_cost: Time,
}

impl Constraints {
    pub const NONE: &Self = &Self {
        avoided: Vec::new(),
        moves: Vec::new(),
        filter: [0; 8],
        min_cost: 0,
        max_cost: FOREVER - 1,
    };

    pub fn add(&mut self, constraint: Constraint) {
        fn insert<T: Ord>(list: &mut Vec<T>, item: T) {
            if let Err(place) = list.binary_search(&item) {
                list.insert(place, item);
            }
        }
        let site = match constraint {
            Constraint::CostAtLeast(time) => return self.min_cost = self.min_cost.max(time),
            Constraint::CostAtMost(time) => return self.max_cost = self.max_cost.min(time),
            Constraint::Avoid { site, from, until } => {
                insert(&mut self.avoided, (site, from, until.min(FOREVER)));
                site
            }
            Constraint::NoMove { from, to, time } => {
                insert(&mut self.moves, (to, from, time));
                to
            }
        };
        self.filter[site.index() / 64 % 8] |= 1 << (site.index() % 64);
    }

    pub fn min_cost(&self) -> Time {
        self.min_cost
    }

    pub fn max_cost(&self) -> Time {
        self.max_cost
    }

    #[inline]
    fn may_name(&self, site: Site) -> bool {
        self.filter[site.index() / 64 % 8] >> (site.index() % 64) & 1 == 1
    }

    /// The ranges `(from, until)` in which `site` is forbidden, by rising `from`.
    #[inline]
    fn bans(&self, site: Site) -> impl Iterator<Item = (Time, Time)> {
        let first = match self.may_name(site) {
            true => self.avoided.partition_point(|ban| ban.0 < site),
            false => self.avoided.len(),
        };
        self.avoided[first..].iter().take_while(move |ban| ban.0 == site).map(|ban| (ban.1, ban.2))
    }

    #[inline]
    pub fn allows(&self, site: Site, time: Time) -> bool {
        self.bans(site).all(|(from, until)| time < from || until < time)
    }

    #[inline]
    pub fn allows_move(&self, from: Site, to: Site, time: Time) -> bool {
        !self.may_name(to) || self.moves.binary_search(&(to, from, time)).is_err()
    }

    /// The first and last times of the next stretch, from `time` on, in which `site` is allowed.
    /// The first is past [`FOREVER`] if there is none.
    #[inline]
    pub fn next_opening(&self, site: Site, mut time: Time) -> (Time, Time) {
        for (from, until) in self.bans(site) {
            if from > time {
                return (time, from - 1);
            }
            time = time.max(until + 1);
        }
        (time, FOREVER)
    }

    /// The first time from which `site` is allowed for ever.
    pub fn open_for_good(&self, site: Site) -> Time {
        self.bans(site).map(|(_, until)| until + 1).max().unwrap_or(0)
    }
}

impl FromIterator<Constraint> for Constraints {
    fn from_iter<I: IntoIterator<Item = Constraint>>(constraints: I) -> Self {
        let mut set = Self::NONE.clone();
        constraints.into_iter().for_each(|constraint| set.add(constraint));
        set
    }
}
