//! What the names in a formula mean.
//!
//! Invariant: a variable has one name, so the proof's variables and the instance's are the same.

use super::states::{State, States};
use crate::problem::{Cell, Graph, Instance, Lane, Layout, Objective, Site, Vertex};

/// The order puts an agent's `At`s together, by time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Variable {
    /// Agent, time and state.
    At(usize, u32, State),
    /// Agent and time.
    Done(usize, u32),
    All(u32),
    /// Agent, time and goal.
    Parks(usize, u32, Site),
}

impl Variable {
    /// `None` if the instance has no variable of that name.
    pub fn named(states: &States<'_>, name: &str) -> Option<Self> {
        let instance = states.instance;
        let agent = |word| agent(instance, word);
        // No name has more than nine words.
        match name.splitn(10, '_').collect::<Vec<_>>()[..] {
            ["at", a, ref words @ .., t] => {
                Some(Self::At(agent(a)?, number(t)?, state(states, agent(a)?, words)?))
            }
            ["done", a, t] => Some(Self::Done(agent(a)?, number(t)?)),
            ["all", t] if instance.rules().objective == Objective::Makespan => {
                Some(Self::All(number(t)?))
            }
            ["parks", a, ref words @ .., t] if instance.rules().agents_stay() => {
                let (agent, goal) = (agent(a)?, place(instance.graph(), words)?);
                instance.goals(agent).binary_search(&goal).ok()?;
                Some(Self::Parks(agent, number(t)?, goal))
            }
            _ => None,
        }
    }

    pub fn agent(self) -> Option<usize> {
        match self {
            Self::At(agent, ..) | Self::Done(agent, _) | Self::Parks(agent, ..) => Some(agent),
            Self::All(_) => None,
        }
    }
}

pub(super) fn agent(instance: &Instance, word: &str) -> Option<usize> {
    Some(number(word)? as usize).filter(|&agent| agent < instance.agents().len())
}

pub(super) fn state_named(states: &States<'_>, agent: usize, name: &str) -> Option<State> {
    state(states, agent, &name.splitn(8, '_').collect::<Vec<_>>())
}

/// A cell or a named vertex, or the site of a state on a lane.
pub(super) fn site_named(states: &States<'_>, name: &str) -> Option<Site> {
    let (instance, words) = (states.instance, name.splitn(5, '_').collect::<Vec<_>>());
    match words.len() {
        4 => Some(instance.graph().site(vertex(instance, 0, &words)?)),
        _ => place(instance.graph(), &words),
    }
}

/// Decimal, below 2³¹ and without leading zeros.
pub(super) fn number(word: &str) -> Option<u32> {
    let is_plain = word == "0" || word.starts_with(|first| matches!(first, '1'..='9'));
    word.parse().ok().filter(|&number| is_plain && number < 1 << 31)
}

/// A cell or a named vertex.
pub(super) fn place(graph: &Graph, words: &[&str]) -> Option<Site> {
    let vertex = match *words {
        [x, y] => graph.vertex_on(Cell::new(number(x)? as i32, number(y)? as i32))?,
        [name] => Vertex::new(number(name.strip_prefix('v')?)? as usize),
        _ => return None,
    };
    (words.len() == 2 || graph.name(vertex).is_some()).then(|| graph.site(vertex))
}

fn state(states: &States<'_>, agent: usize, words: &[&str]) -> Option<State> {
    let instance = states.instance;
    let (stops, words) = counted('s', words);
    (stops as usize <= instance.stops(agent).len()).then_some(())?;
    match counted('p', words) {
        (0, words) => {
            let (held, words) = counted('h', words);
            let state = State { vertex: vertex(instance, agent, words)?, paid: 0, stops, held };
            (held == 0 || held <= states.most_held(agent, state)).then_some(state)
        }
        (paid, words) => states.paying(place(instance.graph(), words)?, paid, stops),
    }
}

/// Takes off a last word that is `letter` and a number above 0.
fn counted<'w>(letter: char, words: &'w [&'w str]) -> (u32, &'w [&'w str]) {
    let count = words.last().and_then(|last| number(last.strip_prefix(letter)?));
    count.filter(|&count| count > 0).map_or((0, words), |count| (count, &words[..words.len() - 1]))
}

fn vertex(instance: &Instance, agent: usize, words: &[&str]) -> Option<Vertex> {
    let graph = instance.graph();
    let on = |words| Some(graph.vertices_on(place(graph, words)?));
    match (&graph.layout, words) {
        (Layout::Grid(_), [_, _]) | (Layout::Roadmap(_), [_]) => on(words)?.next(),
        (Layout::Roadmap(roadmap), [_, _, steps, step]) => {
            let (from, to) = (on(&words[..1])?.next()?, on(&words[1..2])?.next()?);
            roadmap.on_lane(Lane { from, to, steps: number(steps)? }, number(step)?)
        }
        (Layout::Railway(_), [_, _, "end"]) => {
            on(&words[..2])?.find(|&it| instance.may_end_on(agent, it))
        }
        (Layout::Railway(_) | Layout::Turning(_), [_, _, heading]) => on(&words[..2])?
            .find(|&vertex| graph.heading(vertex).is_some_and(|own| own.name()[..1] == **heading)),
        (Layout::Railway(_), ["off", waited]) => {
            // Each train's states off the map are numbered in a row, and the next train's follow.
            let index = instance.agents()[agent].start.index() + number(waited)? as usize;
            let next = instance.agents().get(agent + 1);
            let end = next.map_or(graph.vertex_count(), |next| next.start.index());
            (index < end).then(|| Vertex::new(index))
        }
        _ => None,
    }
}
