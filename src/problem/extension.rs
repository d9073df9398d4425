//! What an instance in unit time can ask for beyond the classic problem.

use super::{Instance, Layout, Objective};

/// One way in which an instance differs from the classic problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extension {
    /// The makespan is minimised.
    Makespan,
    /// Two agents may not visit one place at nearby times either.
    Robustness,
    /// An agent is nowhere after its arrival.
    Vanishing,
    /// A cell of track has a vertex for each heading.
    Railway,
    /// A cell has a vertex for each heading, and a turn is a step.
    Turns,
    /// A place on a lane has a vertex for each direction.
    Lanes,
    /// An agent has a node on a vertex for each number of stops that it can have made.
    Stops,
    /// An agent may end on any of several goals, and may have several nodes on one at one time.
    GoalChoice,
    /// Other vehicles are in the way.
    Traffic,
    /// An agent stands on its start until some time, and has a node there for each step that is left of that.
    StartTimes,
    /// An agent must arrive by some time.
    Deadlines,
    /// An agent stays on a stop for some steps, and has a node there for each step that is left of them.
    Dwells,
    /// An agent may end anywhere.
    IdleAgents,
    /// No agent may be on some place at some times.
    ClosedPlaces,
    /// A grid lacks some of its moves.
    OneWay,
}

impl Instance {
    /// Those that it has, each with the words for it.
    pub(crate) fn extensions(&self) -> impl Iterator<Item = (Extension, String)> {
        use Extension::*;
        let (rules, graph) = (self.rules(), self.graph());
        let shared_sites = match graph.layout {
            Layout::Railway(_) => (Railway, "railways".into()),
            Layout::Turning(_) => (Turns, "turns".into()),
            _ => (Lanes, "lanes".into()),
        };
        let any = |has: fn(&Self, usize) -> bool| (0..self.agents().len()).any(|it| has(self, it));
        let extensions = [
            (rules.objective != Objective::SumOfCosts)
                .then(|| (Makespan, "the makespan objective".into())),
            (rules.robust > 0).then(|| (Robustness, format!("robustness {}", rules.robust))),
            (!rules.agents_stay()).then(|| (Vanishing, "agents that vanish at their goals".into())),
            graph.has_shared_sites().then_some(shared_sites),
            (self.most_stops() > 0).then(|| (Stops, "stops on the way".into())),
            self.has_choice_of_goals().then(|| (GoalChoice, "a choice of goals".into())),
            (!self.traffic().is_empty()).then(|| (Traffic, "traffic".into())),
            any(|it, agent| it.start_time(agent) > 0).then(|| (StartTimes, "start times".into())),
            self.has_deadlines().then(|| (Deadlines, "deadlines".into())),
            any(|it, agent| it.dwells(agent).iter().any(|&dwell| dwell > 0))
                .then(|| (Dwells, "dwell times".into())),
            self.has_idle_agents().then(|| (IdleAgents, "idle agents".into())),
            (!self.closures().is_empty()).then(|| (ClosedPlaces, "closed places".into())),
            (!graph.one_way().is_empty()).then(|| (OneWay, "one-way aisles".into())),
        ];
        extensions.into_iter().flatten()
    }

    /// The words for those of them that are about times, idle agents and aisles, which few formats can state.
    pub(crate) fn operating_rules(&self) -> impl Iterator<Item = String> {
        use Extension::*;
        let kinds = [StartTimes, Deadlines, Dwells, IdleAgents, ClosedPlaces, OneWay];
        self.extensions().filter(move |it| kinds.contains(&it.0)).map(|it| it.1)
    }
}
