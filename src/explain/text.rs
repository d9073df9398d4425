//! An explanation as a few lines of text. The JSON has all that these leave out.

use super::{AgentDelay, Explanation, Group};
use crate::problem::{Objective, Status, Vertex, counted, listed};
use std::{cmp::Reverse, fmt};

const MOST_AGENTS: usize = 5;
const MOST_PLACES: usize = 5;
const MOST_GROUPS: usize = 10;
/// Of those that one agent yields to.
const MOST_OTHERS: usize = 4;

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Some(cost), Some(distances)) = (self.cost, self.sum_of_distances) else {
            return match &self.reason {
                Some(reason) => {
                    write!(f, "No plan exists: {reason}, even with no other agent on the map.")
                }
                None => {
                    write!(f, "No plan was found, and none costs less than {}.", self.lower_bound)
                }
            };
        };
        let is_makespan = self.instance.rules().objective == Objective::Makespan;
        write!(f, "The plan {} {cost}", if is_makespan { "has a makespan of" } else { "costs" })?;
        match self.status {
            Status::Optimal => f.write_str(", which is optimal.")?,
            _ => write!(f, ", and the optimum is at least {}.", self.lower_bound)?,
        }
        let numbered = self.agents.iter().enumerate();
        if let Some((agent, longest)) =
            numbered.clone().max_by_key(|it| it.1.distance).filter(|_| is_makespan)
        {
            write!(
                f,
                " Agent {} needs {} even alone.",
                self.instance.label(agent),
                counted(longest.distance, "step")
            )?;
        }
        let mut delayed: Vec<_> = numbered.filter(|it| it.1.delay > 0).collect();
        if delayed.is_empty() {
            return f.write_str("\nEvery agent takes a shortest path.");
        }
        delayed.sort_by_key(|it| Reverse(it.1.delay));
        let (lost, count) = (delayed.iter().map(|it| u64::from(it.1.delay)).sum(), delayed.len());
        write!(
            f,
            "\nTheir shortest paths add up to {distances}, so the agents lose {}.",
            counted(lost, "step")
        )?;
        write!(f, "\n\nDelayed: {count} of {}", counted(self.agents.len() as u64, "agent"))?;
        write_some(f, delayed.iter().map(|it| self.agent_sentence(it.0, it.1)), MOST_AGENTS)?;
        let places = self
            .hotspots
            .iter()
            .take(MOST_PLACES)
            .map(|it| format!("{} at {}", it.delay, self.place(it.place)));
        write!(
            f,
            "\n\nMost steps are lost in these places:\n  {}",
            places.collect::<Vec<_>>().join(", ")
        )?;
        write!(f, "\n\n{}", self.account(lost))?;
        write_some(f, self.groups.iter().map(|group| self.group_sentence(group)), MOST_GROUPS)
    }
}

fn write_some(
    f: &mut fmt::Formatter<'_>,
    lines: impl ExactSizeIterator<Item = String>,
    most: usize,
) -> fmt::Result {
    let rest = lines.len().saturating_sub(most);
    lines.take(most).try_for_each(|line| write!(f, "\n  {line}"))?;
    if rest > 0 { write!(f, "\n  and {rest} more") } else { Ok(()) }
}

impl Explanation {
    pub(crate) fn place(&self, vertex: Vertex) -> String {
        self.instance.graph().describe_site(self.instance.graph().site(vertex))
    }

    fn agent_sentence(&self, agent: usize, own: &AgentDelay) -> String {
        let distinct = |yields: &[super::Yield]| {
            let mut seen = std::collections::BTreeSet::new();
            yields.iter().map(|it| it.other).filter(|&other| seen.insert(other)).collect::<Vec<_>>()
        };
        let (agents, vehicles) = (distinct(&own.yields_to), distinct(&own.yields_to_traffic));
        let mut others = Vec::new();
        if !agents.is_empty() {
            others.push(listed(
                "agent",
                agents.iter().map(|&it| self.instance.label(it)),
                MOST_OTHERS,
            ));
        }
        if !vehicles.is_empty() {
            others.push(listed(
                "vehicle",
                vehicles.iter().map(|&it| self.instance.vehicle_label(it)),
                MOST_OTHERS,
            ));
        }
        let closures = distinct(&own.yields_to_closures);
        if !closures.is_empty() {
            let site = |&it: &usize| {
                self.instance.graph().describe_site(self.instance.closures()[it].site)
            };
            others.push(listed("the closed place", closures.iter().map(site), MOST_OTHERS));
        }
        let yields =
            own.yields_to.iter().chain(&own.yields_to_traffic).chain(&own.yields_to_closures);
        let cause = match yields.min_by_key(|it| it.time) {
            Some(first) => format!(
                "it yields to {}, first at {}",
                others.join(" and to "),
                self.place(first.place)
            ),
            None => "nobody is in its way".into(),
        };
        format!(
            "agent {} loses {}; {cause}",
            self.instance.label(agent),
            counted(own.delay, "step")
        )
    }

    pub(crate) fn group_sentence(&self, Group { agents, delay, near }: &Group) -> String {
        let labels = agents.iter().map(|&agent| self.instance.label(agent));
        let how = match (agents.len(), self.instance.traffic(), self.instance.closures()) {
            (2.., ..) => "between them",
            (_, _, []) => "to the traffic",
            (_, [], _) => "to closed places",
            _ => "to the traffic and closed places",
        };
        let (who, steps) = (listed("agent", labels, usize::MAX), counted(*delay, "step"));
        format!("{who} must lose {steps} {how}, near {}", self.place(*near))
    }

    /// How many of the `lost` steps the groups prove to be unavoidable, and how many the bound does.
    fn account(&self, lost: u64) -> String {
        let by_groups = self.proven_delay();
        let by_bound = match self.instance.rules().objective {
            Objective::SumOfCosts => {
                self.lower_bound.value() - self.sum_of_distances.unwrap_or_default().value()
            }
            Objective::Makespan => 0.0,
        };
        let part = |steps| {
            if steps == lost {
                counted(lost, "step")
            } else {
                format!("{steps} of the {lost} steps")
            }
        };
        let hurry = if self.stopped_by.is_some() { " before a limit came" } else { "" };
        let of_bound = match by_bound as u64 > by_groups {
            true => {
                format!("The solver has proven that every plan loses {}.\n", part(by_bound as u64))
            }
            false => String::new(),
        };
        match by_groups {
            0 => format!("{of_bound}No small group was proven to need a delay{hurry}."),
            _ => format!(
                "{of_bound}Small groups were proven to lose {}{hurry}, even with no other agent on the map:",
                part(by_groups)
            ),
        }
    }
}
