//! Ground truth: A* over the joint states of all agents. It has its own model of graphs and rules
//! and shares no code with the library.

use mapf_sat::{AtGoal, Objective, Rules};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

/// Vertices are numbers. Two agents clash when their vertices have the same site.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub successors: Vec<Vec<usize>>,
    pub sites: Vec<usize>,
    /// Start and goal.
    pub agents: Vec<(usize, usize)>,
    /// Empty, or for each agent the sites that it must visit, and more vertices that it may end on.
    pub errands: Vec<(Vec<usize>, Vec<usize>)>,
    pub traffic: Vec<Vehicle>,
    /// Empty, or one for each agent.
    pub times: Vec<Times>,
    /// Each site with the first and the last time at which it is closed.
    pub closed: Vec<(usize, usize, Option<usize>)>,
}

#[derive(Clone, Debug, Default)]
pub struct Times {
    pub start: usize,
    pub deadline: Option<usize>,
    /// One for each stop.
    pub dwells: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Vehicle {
    pub sites: Vec<usize>,
    pub from: usize,
    pub stays: bool,
}

impl Vehicle {
    fn site(&self, time: usize) -> Option<usize> {
        self.sites
            .get(time.checked_sub(self.from)?)
            .or(self.sites.last().filter(|_| self.stays))
            .copied()
    }
}

const GONE: u8 = u8::MAX;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct State {
    /// The agents' vertices now, a step ago, and as much further back as robustness needs.
    recent: Vec<Vec<u8>>,
    /// The agents that have made their last arrival.
    done: Vec<bool>,
    stops_made: Vec<u8>,
    /// For how many steps each agent has stood still on its next stop, since it made the one before.
    stood: Vec<u8>,
    /// It stands still once nothing depends on it any more.
    time: usize,
}

impl Model {
    fn stops(&self, agent: usize) -> &[usize] {
        self.errands.get(agent).map_or(&[], |errand| &errand.0)
    }

    fn is_goal(&self, agent: usize, vertex: usize) -> bool {
        self.agents[agent].1 == vertex
            || self.errands.get(agent).is_some_and(|it| it.1.contains(&vertex))
    }

    fn dwell(&self, agent: usize, stop: usize) -> usize {
        self.times.get(agent).map_or(0, |times| times.dwells[stop])
    }

    fn start_time(&self, agent: usize) -> usize {
        self.times.get(agent).map_or(0, |times| times.start)
    }

    fn deadline(&self, agent: usize) -> usize {
        self.times.get(agent).and_then(|times| times.deadline).unwrap_or(usize::MAX)
    }

    /// Makes the stops that the agents have now stood on for long enough.
    fn with_stops_made(&self, mut state: State) -> State {
        for (agent, &here) in state.recent[0].iter().enumerate() {
            let (made, stood) = (&mut state.stops_made[agent], &mut state.stood[agent]);
            let is_on = |made: u8| {
                let stop = self.stops(agent).get(usize::from(made));
                stop.is_some() && stop == self.sites.get(usize::from(here))
            };
            // Equal stops in a row are one.
            let run = usize::from(*made)..(*made..).find(|&it| !is_on(it)).unwrap().into();
            if !run.is_empty()
                && usize::from(*stood) >= run.clone().map(|it| self.dwell(agent, it)).sum()
            {
                *made = run.end as u8;
            }
            *stood *= u8::from(is_on(*made));
        }
        state
    }

    /// Whether some agent could arrive where it has to stand still afterwards.
    pub fn can_end_while_held(&self) -> bool {
        (0..self.times.len()).any(|agent| {
            let (stops, start) = (self.stops(agent), self.agents[agent].0);
            let last = stops.chunk_by(|a, b| a == b).next_back().unwrap_or(&[]);
            let dwells =
                self.times[agent].dwells[stops.len() - last.len()..].iter().any(|&it| it > 0);
            let is_end =
                |vertex: usize| self.is_goal(agent, vertex) && self.sites[vertex] == last[0];
            let is_home =
                self.is_goal(agent, start) && stops.iter().all(|&it| it == self.sites[start]);
            dwells && (0..self.sites.len()).any(is_end) || self.start_time(agent) > 0 && is_home
        })
    }

    /// For a step that comes to `to` at `time`.
    fn meets_traffic(&self, rules: &Rules, [from, to]: [u8; 2], time: usize) -> bool {
        let ([from, to], k) =
            ([from, to].map(|it| self.sites.get(usize::from(it)).copied()), rules.robust.into());
        let is_closed = |&(site, first, last): &(usize, usize, Option<usize>)| {
            Some(site) == to && (first..=last.unwrap_or(time)).contains(&time)
        };
        self.closed.iter().any(is_closed)
            || self.traffic.iter().filter(|_| to.is_some()).any(|vehicle| {
                (time.saturating_sub(k)..=time + k).any(|then| vehicle.site(then) == to)
                    || time > 0 && (vehicle.site(time - 1), vehicle.site(time)) == (to, from)
            })
    }

    /// By the number of stops made, and by vertex. They leave out all times.
    fn distances(&self, agent: usize) -> Vec<Vec<u64>> {
        let (stops, vertices) = (self.stops(agent), self.successors.len());
        let mut stages: Vec<Vec<u64>> = vec![vec![u32::MAX.into(); vertices]; stops.len() + 1];
        for made in (0..=stops.len()).rev() {
            for _ in 0..vertices {
                for (from, successors) in self.successors.iter().enumerate() {
                    let onward = successors.iter().map(|&to| stages[made][to] + 1);
                    let here = match stops.get(made) {
                        None if self.is_goal(agent, from) => 0,
                        Some(&stop) if stop == self.sites[from] => stages[made + 1][from],
                        _ => stages[made][from],
                    };
                    stages[made][from] = onward.fold(here, u64::min);
                }
            }
        }
        stages
    }

    /// The cost if agents could pass through each other.
    pub fn unhindered(&self, rules: &Rules) -> u64 {
        let alone = |agent: usize| Self {
            agents: vec![self.agents[agent]],
            errands: self.errands.get(agent).cloned().into_iter().collect(),
            times: self.times.get(agent).cloned().into_iter().collect(),
            ..self.clone()
        };
        total(
            rules,
            (0..self.agents.len()).map(|it| alone(it).optimum(rules).unwrap_or(u32::MAX.into())),
        )
    }

    /// The least cost, or `None` if there is no plan.
    pub fn optimum(&self, rules: &Rules) -> Option<u64> {
        self.search(rules, usize::MAX).unwrap()
    }

    /// The same, unless that takes more than `most_states`.
    pub fn search(&self, rules: &Rules, most_states: usize) -> Option<Option<u64>> {
        let distances: Vec<_> = (0..self.agents.len()).map(|agent| self.distances(agent)).collect();
        let estimate = |state: &State| {
            let under_way = (0..distances.len()).filter(|&agent| !state.done[agent]);
            total(
                rules,
                under_way.map(|agent| {
                    distances[agent][usize::from(state.stops_made[agent])]
                        [usize::from(state.recent[0][agent])]
                }),
            )
        };
        let starts: Vec<u8> = self.agents.iter().map(|&(start, _)| start as u8).collect();
        if starts.iter().any(|&start| self.meets_traffic(rules, [start; 2], 0)) {
            return Some(None);
        }
        let ends =
            self.traffic.iter().map(|it| it.from + it.sites.len() + usize::from(rules.robust));
        let closed = self.closed.iter().map(|it| it.2.unwrap_or(it.1) + 1);
        let own = self.times.iter().map(|it| it.start.max(it.deadline.unwrap_or(0)));
        let (calm, none) =
            (ends.chain(closed).chain(own).max().unwrap_or(0), vec![0; starts.len()]);
        let first = self.with_stops_made(State {
            done: vec![false; starts.len()],
            recent: vec![starts],
            stops_made: none.clone(),
            stood: none,
            time: 0,
        });
        let mut queue = BinaryHeap::from([(Reverse(estimate(&first)), 0, first)]);
        let mut closed = HashSet::new();
        while let Some((_, cost, state)) = queue.pop() {
            if state.done.iter().all(|&done| done) {
                return Some(Some(cost));
            } else if closed.len() + queue.len() > most_states {
                return None;
            }
            if !closed.insert(state.clone()) {
                continue;
            }
            let mut visit = |cost: u64, next: State| {
                if !closed.contains(&next) && estimate(&next) < u64::from(u32::MAX) {
                    queue.push((Reverse(cost + estimate(&next)), cost, next));
                }
            };
            for (agent, &here) in state.recent[0].iter().enumerate() {
                let is_run_over = rules.at_goal == AtGoal::Stay
                    && (state.time..=calm).any(|time| self.meets_traffic(rules, [here; 2], time));
                // An agent that stays serves any dwell on its goal, and its start time if it never moves.
                let stops_left = &self.stops(agent)[state.stops_made[agent].into()..];
                let has_stopped = match rules.at_goal {
                    AtGoal::Stay => {
                        stops_left.iter().all(|it| self.sites.get(usize::from(here)) == Some(it))
                    }
                    _ => stops_left.is_empty() && state.time >= self.start_time(agent),
                };
                if self.is_goal(agent, here.into())
                    && has_stopped
                    && !is_run_over
                    && !state.done[agent]
                {
                    let mut next = state.clone();
                    next.done[agent] = true;
                    visit(cost, next);
                }
            }
            if (0..self.agents.len()).any(|it| !state.done[it] && state.time >= self.deadline(it)) {
                continue;
            }
            let step = total(rules, state.done.iter().map(|&done| u64::from(!done)));
            for places in self.joint_moves(rules, &state) {
                let stood = places.iter().zip(&state.recent[0]).zip(&state.stood);
                let stood = stood
                    .map(|((to, from), stood)| if to == from { stood + 1 } else { 0 })
                    .collect();
                let (stops_made, time) = (state.stops_made.clone(), calm.min(state.time + 1));
                let recent = std::iter::once(places).chain(state.recent.iter().cloned());
                let recent = recent.take(usize::from(rules.robust).max(1)).collect();
                visit(
                    cost + step,
                    self.with_stops_made(State {
                        recent,
                        done: state.done.clone(),
                        stops_made,
                        stood,
                        time,
                    }),
                );
            }
        }
        Some(None)
    }

    fn joint_moves(&self, rules: &Rules, state: &State) -> Vec<Vec<u8>> {
        let now = &state.recent[0];
        let clash = |a: u8, b: u8| {
            a != GONE && b != GONE && self.sites[usize::from(a)] == self.sites[usize::from(b)]
        };
        let mut joint: Vec<Vec<u8>> = vec![Vec::new()];
        for agent in 0..now.len() {
            let mut choices = match (state.done[agent], rules.at_goal) {
                (true, AtGoal::Vanish) => vec![GONE],
                (true, _) => vec![now[agent]],
                _ if state.time < self.start_time(agent) => vec![now[agent]],
                _ => self.successors[usize::from(now[agent])]
                    .iter()
                    .map(|&to| to as u8)
                    .chain([now[agent]])
                    .collect(),
            };
            choices.retain(|&to| !self.meets_traffic(rules, [now[agent], to], state.time + 1));
            for past in state.recent.iter().take(rules.robust.into()) {
                choices.retain(|&to| {
                    (0..now.len()).all(|other| other == agent || !clash(to, past[other]))
                });
            }
            let fits = |earlier: &[u8], to: u8| {
                let swaps =
                    |other: usize| clash(to, now[other]) && clash(earlier[other], now[agent]);
                (0..agent).all(|other| !clash(to, earlier[other]) && !swaps(other))
            };
            let extended = joint.iter().flat_map(|earlier| {
                choices
                    .iter()
                    .filter(|&&to| fits(earlier, to))
                    .map(|&to| [&earlier[..], &[to]].concat())
            });
            joint = extended.collect();
        }
        joint
    }
}

fn total(rules: &Rules, costs: impl Iterator<Item = u64>) -> u64 {
    if rules.objective == Objective::Makespan { costs.max().unwrap_or(0) } else { costs.sum() }
}
