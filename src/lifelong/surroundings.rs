//! What lies around a stuck robot: its route, the junctions where others can leave it, and the dead ends that are full.
//!
//! Invariant: nothing here looks at more than a few hundred sites, so it is quick on a map of any size.

use super::robot::{Floor, Robot};
use super::window::Window;
use crate::problem::{AgentId, Site};
use rustc_hash::FxHashSet;

/// A larger part of the map is no dead end, and no more of a route is looked at.
const MOST_SITES: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    pub floor: &'a Floor,
    pub window: &'a Window,
    pub agent: usize,
}

/// What the other robots must leave for this one to get through.
pub(super) struct Way {
    pub route: Vec<Site>,
    /// The route and, unless the first robot on that can leave it sooner, the aisle behind up to a junction.
    pub sites: FxHashSet<Site>,
    /// The same with the full dead ends beside it.
    pub no_refuge: FxHashSet<Site>,
    /// Whether the route is blocked, and the only way aside is behind the robot.
    pub must_back_away: bool,
}

impl Surroundings<'_> {
    pub fn site_of(self, agent: usize) -> Site {
        self.floor.graph().site(self.window.position(agent))
    }

    /// The other robot that holds a site.
    pub fn holder(self, site: Site) -> Option<usize> {
        let resource = self.floor.moves.resource(self.floor.graph().vertices_on(site).next()?);
        self.window.holder(resource, 0).map(AgentId::index).filter(|&holder| holder != self.agent)
    }

    /// The sites that the robot has still to pass. Among equal routes it is always the same.
    pub fn route(self, robot: &Robot) -> Vec<Site> {
        let (Self { floor, window, agent }, mut rng) = (self, fastrand::Rng::with_seed(0));
        let Some(leg) = robot.legs.first() else { return Vec::new() };
        let moves =
            leg.table.route(&floor.moves, window.position(agent), &mut rng).take(MOST_SITES);
        let mut route: Vec<Site> =
            moves.map(|it| floor.graph().site(floor.moves.get(it).to)).collect();
        route.retain(|&site| site != self.site_of(agent));
        route.dedup();
        route
    }

    /// The sites to which a move leads from `site`. Those from which there is no way back, or that are closed for good, are walls.
    pub fn neighbours(self, site: Site) -> Vec<Site> {
        let Self { floor, .. } = self;
        let onward = |from| {
            let open = floor
                .graph()
                .successors(from)
                .iter()
                .filter(move |&&to| floor.moves.are_connected(from, to));
            open.map(|&to| floor.graph().site(to))
        };
        let next = floor.graph().vertices_on(site).flat_map(onward);
        next.filter(|&next| next != site && !floor.is_closed_for_good(next)).collect()
    }

    /// Whether little lies behind `first`, as seen from `door`.
    pub fn is_dead_end(self, door: Site, first: Site) -> bool {
        self.region(first, &FxHashSet::from_iter([door]), |_| false).is_some()
    }

    /// All that can be reached from `first` without passing `walls`, unless that is too much or has a site that `ends` the search.
    fn region(
        self,
        first: Site,
        walls: &FxHashSet<Site>,
        ends: impl Fn(Site) -> bool,
    ) -> Option<FxHashSet<Site>> {
        let (mut found, mut open) = (FxHashSet::from_iter([first]), vec![first]);
        while let Some(site) = open.pop() {
            if ends(site) || found.len() > MOST_SITES {
                return None;
            }
            open.extend(
                self.neighbours(site)
                    .into_iter()
                    .filter(|next| !walls.contains(next) && found.insert(*next)),
            );
        }
        Some(found)
    }

    pub fn way(self, robot: &Robot) -> Way {
        let (route, mut mouth) = (self.route(robot), self.site_of(self.agent));
        let mut sites: FxHashSet<Site> = route.iter().copied().chain([mouth]).collect();
        let mut no_refuge = sites.clone();
        let blocked = route.iter().position(|&site| self.holder(site).is_some());
        let are_junctions: Vec<bool> =
            route.iter().map(|&it| !self.ways_aside(it, &mut no_refuge).is_empty()).collect();
        let junction = are_junctions.iter().position(|&is_junction| is_junction);
        let mut must_back_away = false;
        while junction.is_none_or(|junction| blocked.is_some_and(|blocked| blocked < junction))
            && sites.len() < 2 * MOST_SITES
        {
            let ways = self.ways_aside(mouth, &mut no_refuge);
            let [only] = ways[..] else {
                must_back_away = !ways.is_empty() && junction.is_none() && blocked.is_some();
                break;
            };
            mouth = only;
            no_refuge.insert(mouth);
            sites.insert(mouth);
        }
        Way { route, sites, no_refuge, must_back_away }
    }

    /// The neighbours of `site` behind which there is room. What lies behind the others is added to `no_refuge`.
    fn ways_aside(self, site: Site, no_refuge: &mut FxHashSet<Site>) -> Vec<Site> {
        let mut ways = Vec::new();
        for way in self.neighbours(site) {
            if !no_refuge.contains(&way) {
                match self.region(way, no_refuge, |site| self.holder(site).is_none()) {
                    Some(full) => no_refuge.extend(full),
                    None => ways.push(way),
                }
            }
        }
        ways
    }
}
