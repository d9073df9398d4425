//! Exhaustive search of a few agents' joint steps through time, with their stops, their times and the traffic.
//!
//! Invariant: `reached` holds every history that a valid plan can have at the current time. While
//! the same sites are barred and no deadline passes, agents can wait, so the set only grows and only its newest
//! members are expanded. Once it stops growing, time jumps to the next such change.

use super::distances::Distances;
use super::states::{State, States};
use super::traffic::Traffic;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

const MAX_AGENTS: usize = 16;
/// Under a greater robustness, agents may follow each other this closely. That only adds plans.
const MAX_ROBUST: usize = 8;
/// For all histories together. A state takes 16 bytes.
const MAX_STORED_STATES: usize = 16_000_000;

/// Each agent's state now, then a step ago, and as far back as robustness looks. An agent that has
/// vanished has none.
type History = Box<[Option<State>]>;

struct Search<'a> {
    states: &'a States<'a>,
    traffic: &'a Traffic,
    agents: &'a [usize],
    /// One for each of `agents`.
    to_end: Vec<Distances<'a>>,
    robust: usize,
    /// The time of the histories that are being added.
    time: u32,
    reached: FxHashSet<History>,
    newest: Vec<History>,
    moves_left: &'a mut usize,
    /// A plan was found, or a limit was reached.
    has_failed: bool,
}

/// Whether `agents` were shown to have no plan. `states` must be without prices.
pub(super) fn exhausts(
    states: &States<'_>,
    traffic: &Traffic,
    agents: &[usize],
    moves_left: &mut usize,
) -> bool {
    let robust = usize::from(states.instance.rules().robust).min(MAX_ROBUST);
    let (reached, newest, has_failed) = (FxHashSet::default(), vec![], agents.len() > MAX_AGENTS);
    let to_end = agents.iter().take(MAX_AGENTS).map(|_| Distances::to_end(states)).collect();
    let mut search = Search {
        to_end,
        states,
        traffic,
        agents,
        robust,
        time: 0,
        reached,
        newest,
        moves_left,
        has_failed,
    };
    let starts: Vec<_> = agents.iter().map(|&agent| Some(states.start(agent))).collect();
    if starts.iter().flatten().any(|&start| traffic.bars(states.site(start), 0, 0)) {
        return true;
    }
    if search.has_failed {
        return false;
    }
    search.reach(starts.repeat(robust.max(1)).into());
    let deadlines = agents.iter().filter_map(|&agent| Some(states.instance.deadline(agent)? + 1));
    let changes: BTreeSet<u32> = traffic.changes().into_iter().chain(deadlines).collect();
    let mut changes = changes.into_iter().filter(|&time| time > 0).peekable();
    while !search.has_failed && !search.reached.is_empty() {
        search.time = match changes.peek() {
            _ if !search.newest.is_empty() => search.time + 1,
            Some(&change) => change,
            None => break,
        };
        let mut parents = std::mem::take(&mut search.newest);
        if changes.next_if_eq(&search.time).is_some() {
            parents = search.reached.drain().collect();
        }
        parents.iter().for_each(|parent| search.step(parent, &mut Vec::new()));
    }
    !search.has_failed
}

impl Search<'_> {
    /// Tries each move of the first agent that has none in `moved`, and then those of the others.
    fn step(&mut self, parent: &[Option<State>], moved: &mut Vec<Option<State>>) {
        let Some(&agent) = self.agents.get(moved.len()) else {
            return self.reach([moved, &parent[..parent.len() - moved.len()]].concat().into());
        };
        let stays = self.states.instance.rules().agents_stay();
        // An agent that may vanish loses nothing by doing so at once.
        let here = parent[moved.len()].filter(|&here| stays || !self.is_end(moved.len(), here));
        let mut choices = vec![here];
        here.inspect(|&here| self.states.after(agent, here, &mut |next| choices.push(Some(next))));
        for next in choices {
            *self.moves_left = self.moves_left.saturating_sub(1);
            self.has_failed |= *self.moves_left == 0;
            let is_legal = here.zip(next).is_none_or(|step| {
                self.is_legal(parent, moved, step) && self.is_on_time(moved.len(), step)
            });
            if is_legal && !self.has_failed {
                moved.push(next);
                self.step(parent, moved);
                moved.pop();
            }
        }
    }

    fn is_legal(
        &self,
        parent: &[Option<State>],
        moved: &[Option<State>],
        (from, to): (State, State),
    ) -> bool {
        let (count, from, to) = (self.agents.len(), self.states.site(from), self.states.site(to));
        let is_on =
            |state: Option<State>, site| state.is_some_and(|it| self.states.site(it) == site);
        let collides = (moved.iter().zip(parent))
            .any(|(&now, &before)| is_on(now, to) || is_on(now, from) && is_on(before, to));
        let follows = (parent[..self.robust * count].iter().enumerate())
            .any(|(index, &before)| index % count != moved.len() && is_on(before, to));
        let meets_traffic = self.traffic.bars(to, self.time, self.time)
            || self.traffic.swaps(from, to, self.time - 1);
        !(collides || follows || meets_traffic)
    }

    fn reach(&mut self, history: History) {
        if !self.reached.insert(history.clone()) {
            return;
        }
        let stays = self.states.instance.rules().agents_stay();
        let has_arrived = (0..self.agents.len()).all(|member| {
            history[member].is_none_or(|state| {
                let is_run_over = self.traffic.bars(self.states.site(state), self.time, u32::MAX);
                self.is_end(member, state) && !(stays && is_run_over)
            })
        });
        self.has_failed |=
            has_arrived || self.reached.len() * (history.len() + 2) > MAX_STORED_STATES;
        self.newest.push(history);
    }

    /// Whether a member of `agents` can still meet its deadline after this step. Past it, it must rest on an end.
    fn is_on_time(&mut self, member: usize, (from, to): (State, State)) -> bool {
        let agent = self.agents[member];
        self.states.instance.deadline(agent).is_none_or(|deadline| {
            match deadline.checked_sub(self.time) {
                Some(spare) => self.to_end[member].of(agent, to) <= spare.into(),
                None => from == to && self.is_end(member, to),
            }
        })
    }

    fn is_end(&mut self, member: usize, state: State) -> bool {
        self.to_end[member].of(self.agents[member], state) == 0
    }
}
