//! Turns a plan that ignores turning, robustness and closures into one that keeps to them.
//!
//! The agents visit each site in the same order as before, and each move is made as early as the real rules allow.
//! The agents of a rotation can only move all at once, so under robustness the plan must have none.
//!
//! Where the new times run into a closure that ends, the plan is retimed again, and nobody enters that place before it
//! has opened. That leaves the closures without an end, and those that an agent starts on, to the caller.
//!
//! Invariant: every agent passes the same sites in the same order, so it still makes its stops. It waits out
//! its start time, and each dwell as soon as it comes to that stop.
//!
//! This executes the action dependency graph of Hönig, Kiesel, Tinka, Durham and Ayanian, Persistent and robust
//! execution of MAPF schedules in warehouses, RA-L 2019.

use crate::problem::{Graph, Instance, Path, Plan, Site, Time, Vertex, arrival};
use rustc_hash::FxHashMap;

/// A move onto another site that has yet to be given its time.
#[derive(Clone, Copy)]
struct Move {
    from: Site,
    to: Vertex,
}

struct Schedule<'a> {
    instance: &'a Instance,
    graph: &'a Graph,
    /// By agent, how many stops it has made.
    stops_made: Vec<usize>,
    robustness: Time,
    paths: Vec<Path>,
    /// By site: the first time at which another agent may follow its last visitor, and who that was.
    free_from: Vec<(Time, usize)>,
    /// By site, the first time at which anybody may enter it.
    opens: &'a [Time],
}

/// `untimed` is a plan on `map`, which is the graph of `instance` without headings.
pub(super) fn retime(instance: &Instance, map: &Graph, untimed: &Plan) -> Plan {
    let (graph, mut ends) = (instance.graph(), FxHashMap::<Site, Vec<(Time, Time)>>::default());
    for closure in instance.closures() {
        ends.entry(closure.site)
            .or_default()
            .extend(closure.until.map(|until| (closure.from, until)));
    }
    let mut opens = vec![0; graph.site_count()];
    loop {
        let (plan, mut is_settled) = (as_early_as_possible(instance, map, untimed, &opens), true);
        for path in plan.paths().iter().filter(|_| !ends.is_empty()) {
            for (&vertex, time) in path.iter().zip(0..) {
                let (site, is_parked) =
                    (graph.site(vertex), time == arrival(path) && instance.rules().agents_stay());
                for &(from, until) in ends.get(&site).into_iter().flatten() {
                    if (from <= time || is_parked) && time <= until && opens[site.index()] <= until
                    {
                        (opens[site.index()], is_settled) = (until + 1, false);
                    }
                }
            }
        }
        if is_settled {
            return plan;
        }
    }
}

fn as_early_as_possible(instance: &Instance, map: &Graph, untimed: &Plan, opens: &[Time]) -> Plan {
    let (graph, rules) = (instance.graph(), instance.rules());
    let mut schedule = Schedule {
        instance,
        graph,
        opens,
        stops_made: vec![0; instance.agents().len()],
        robustness: rules.robust.into(),
        paths: instance.agents().iter().map(|agent| vec![agent.start]).collect(),
        free_from: vec![(0, 0); graph.site_count()],
    };
    let mut under_way: Vec<usize> = (0..untimed.paths().len()).collect();
    for &agent in &under_way {
        schedule.dwell(agent);
        let (start, path) = (schedule.here(agent), &mut schedule.paths[agent]);
        path.resize(path.len().max(instance.start_time(agent) as usize + 1), start);
    }
    // Each agent's move in this step, and the agent that leaves each site. All entries are `None` between steps.
    let (mut moves, mut leaver) = (vec![None; under_way.len()], vec![None; graph.site_count()]);
    for step in 1.. {
        for agent in under_way.extract_if(.., |agent| untimed.paths()[*agent].len() <= step) {
            // Nobody follows an agent that stays, so this matters only if it vanishes.
            schedule.release(agent);
        }
        if under_way.is_empty() {
            break;
        }
        for &agent in &under_way {
            let [from, to] = [step - 1, step].map(|step| untimed.paths()[agent][step]);
            if from != to {
                let to = if rules.turns { schedule.turn_towards(agent, map.site(to)) } else { to };
                moves[agent] = Some(Move { from: map.site(from), to });
                leaver[map.site(from).index()] = Some(agent);
            }
        }
        let mut chain = Vec::new();
        for &first in &under_way {
            // Each agent of the chain enters the site that the next one leaves in this step.
            let mut next = Some(first);
            while let Some((agent, own)) = next.and_then(|it| Some((it, moves[it].take()?))) {
                leaver[own.from.index()] = None;
                chain.push((agent, own));
                next = leaver[graph.site(own.to).index()];
            }
            schedule.make(&chain);
            chain.clear();
        }
    }
    Plan::new(schedule.paths)
}

impl Schedule<'_> {
    fn here(&self, agent: usize) -> Vertex {
        self.paths[agent][self.paths[agent].len() - 1]
    }

    /// Makes the fewest turns after which the agent can step onto `site`, and returns the vertex of that step.
    fn turn_towards(&mut self, agent: usize, site: Site) -> Vertex {
        let graph = self.graph;
        let step_from =
            |from| graph.successors(from).iter().copied().find(|&to| graph.site(to) == site);
        loop {
            let here = self.here(agent);
            if let Some(to) = step_from(here) {
                return to;
            }
            let turns =
                graph.successors(here).iter().filter(|&&to| graph.site(to) == graph.site(here));
            // If neither quarter turn faces `site`, it lies behind the agent, and two turns either way will do.
            self.paths[agent].extend(turns.max_by_key(|&&turned| step_from(turned).is_some()));
        }
    }

    /// Makes the moves of a chain, the last one first.
    fn make(&mut self, chain: &[(usize, Move)]) {
        let (Some(first), Some(last)) = (chain.first(), chain.last()) else { return };
        let is_rotation = first.1.from == self.graph.site(last.1.to);
        let opens = |to: Vertex| self.opens[self.graph.site(to).index()];
        let all_ready =
            chain.iter().map(|it| opens(it.1.to).max(arrival(&self.paths[it.0]) + 1)).max();
        for &(agent, Move { to, .. }) in chain.iter().rev() {
            let (free, last_visitor) = self.free_from[self.graph.site(to).index()];
            let time = match all_ready {
                Some(time) if is_rotation => time,
                _ if last_visitor == agent => 0,
                _ => free,
            }
            .max(self.opens[self.graph.site(to).index()]);
            let (here, path) = (self.here(agent), &mut self.paths[agent]);
            path.resize(path.len().max(time as usize), here);
            self.release(agent);
            self.paths[agent].push(to);
            self.dwell(agent);
        }
    }

    /// Makes the agent's next stop, if it has just come there.
    fn dwell(&mut self, agent: usize) {
        let (here, made) = (self.here(agent), self.stops_made[agent]);
        if self.instance.stops(agent).get(made) == Some(&self.graph.site(here)) {
            self.stops_made[agent] += 1;
            self.paths[agent]
                .extend(std::iter::repeat_n(here, self.instance.dwells(agent)[made] as usize));
        }
    }

    /// Records that the agent's present step is its last on its site.
    fn release(&mut self, agent: usize) {
        let site = self.graph.site(self.here(agent));
        self.free_from[site.index()] = (arrival(&self.paths[agent]) + self.robustness + 1, agent);
    }
}
