//! Who is on each site and when, in a plan and in the traffic, and when it is closed.

use crate::problem::{Closure, FOREVER, Instance, Plan, Site, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Visitor {
    Agent(usize),
    Vehicle(usize),
    Closure(usize),
}

/// An unbroken stay on one site.
#[derive(Clone, Copy)]
struct Visit {
    site: Site,
    first: Time,
    last: Time,
    /// The latest `last` of this and the site's earlier visits. Vehicles may overlap each other.
    latest: Time,
    /// The site that the visitor goes to next.
    next: Option<Site>,
    visitor: Visitor,
}

pub(super) struct Visits {
    /// In order of site and first time.
    visits: Vec<Visit>,
    /// Where each site's visits begin.
    starts: Vec<u32>,
    margin: Time,
}

impl Visits {
    pub fn new(instance: &Instance, plan: &Plan) -> Self {
        let (graph, mut visits) = (instance.graph(), Vec::new());
        let mut add = |visitor, path: &[Site], mut first: Time, stays: bool| {
            let mut runs = path.chunk_by(|a, b| a == b).peekable();
            while let Some(run) = runs.next() {
                let next = runs.peek().map(|run| run[0]);
                let last =
                    if stays && next.is_none() { FOREVER } else { first + run.len() as Time - 1 };
                visits.push(Visit { site: run[0], first, last, latest: last, next, visitor });
                first = last + 1;
            }
        };
        for (agent, path) in plan.paths().iter().enumerate() {
            let sites: Vec<Site> = path.iter().map(|&vertex| graph.site(vertex)).collect();
            add(Visitor::Agent(agent), &sites, 0, instance.rules().agents_stay());
        }
        for (number, vehicle) in instance.traffic().iter().enumerate() {
            add(Visitor::Vehicle(number), &vehicle.path, vehicle.from, vehicle.stays);
        }
        for (number, &Closure { site, from: first, until }) in
            instance.closures().iter().enumerate()
        {
            let (last, visitor) = (until.unwrap_or(FOREVER), Visitor::Closure(number));
            visits.push(Visit { site, first, last, latest: last, next: None, visitor });
        }
        visits.sort_unstable_by_key(|visit| (visit.site, visit.first));
        for own in visits.chunk_by_mut(|a, b| a.site == b.site) {
            (1..own.len())
                .for_each(|place| own[place].latest = own[place].last.max(own[place - 1].latest));
        }
        let starts = (0..=graph.site_count())
            .map(|site| visits.partition_point(|it| it.site.index() < site) as u32);
        Self { starts: starts.collect(), visits, margin: instance.rules().robust.into() }
    }

    /// The visits to `site` that overlap the times from `first` to `last`.
    fn during(&self, site: Site, first: Time, last: Time) -> impl Iterator<Item = &Visit> {
        let own = &self.visits
            [self.starts[site.index()] as usize..self.starts[site.index() + 1] as usize];
        let later = own[own.partition_point(|visit| visit.latest < first)..].iter();
        later.take_while(move |visit| visit.first <= last).filter(move |visit| visit.last >= first)
    }

    /// All who would collide with a step from `from` that reaches `to` at `time`.
    pub fn in_the_way(&self, [from, to]: [Site; 2], time: Time) -> impl Iterator<Item = Visitor> {
        let first = time.saturating_sub(self.margin);
        let collides = move |visit: &&Visit| match visit.visitor {
            Visitor::Closure(_) => (visit.first..=visit.last).contains(&time),
            _ => visit.last >= first || visit.next == Some(from),
        };
        self.during(to, first.min(time - 1), time + self.margin)
            .filter(collides)
            .map(|visit| visit.visitor)
    }

    /// All who would collide with an agent that stays on `site` after `time`, each with the time of that.
    pub fn after(&self, site: Site, time: Time) -> impl Iterator<Item = (Visitor, Time)> {
        self.during(site, time + 1, FOREVER)
            .map(move |visit| (visit.visitor, visit.first.max(time)))
    }
}
