//! Reads `prices.txt`, and checks that each row in it holds in every plan. docs/certificates.md has the rows.

use super::states::{State, States};
use super::{files::excerpt, variables};
use crate::problem::{Objective, Site};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// These keep every sum within 64 bits, and the tables of one goal small.
const MOST_STEP: u32 = 1 << 16;
const MOST_HORIZON: u32 = 1 << 20;

/// A price on an agent's first step to within some distance of its end, if that step is onto `to`.
#[derive(Clone, Copy)]
pub(super) struct Toll {
    pub to: State,
    from: Option<State>,
    times: [u32; 2],
    price: u64,
}

impl Toll {
    /// `time` is when the step ends.
    pub fn of_step(&self, from: State, to: State, time: u32) -> u64 {
        let is_in_time = self.times[0] <= time && time <= self.times[1];
        let applies = self.to == to && self.from.is_none_or(|it| it == from) && is_in_time;
        if applies { self.price } else { 0 }
    }
}

#[derive(Default)]
pub(super) struct PriceList {
    /// What one step costs.
    pub step: u64,
    pub horizon: u32,
    pub least_costs: Vec<u64>,
    /// The sum of all prices.
    pub total: u64,
    /// By agent.
    pub tolls: Vec<Vec<Toll>>,
    /// By agent: it pays the price if it arrives by the time.
    pub arrivals: Vec<Vec<(u32, u64)>>,
    /// By time and two sites in rising order. A site row has its site twice.
    shared: FxHashMap<(u32, Site, Site), u64>,
    is_robust: bool,
}

impl PriceList {
    /// The error has the number of the line at fault.
    pub fn read(states: &States<'_>, text: &str) -> Result<Self, (usize, String)> {
        let (rules, agents) = (states.instance.rules(), states.instance.agents().len());
        if rules.objective != Objective::SumOfCosts {
            return Err((1, "prices hold only for the sum of costs".into()));
        }
        let mut lines = text.strip_suffix('\n').unwrap_or(text).split('\n');
        let mut header = |number: usize, key: &str, least: u32, most: u32| {
            let value = lines.next().and_then(|line| variables::number(line.strip_prefix(key)?));
            let fault = || (number, format!("expected `{key}N`, with N from {least} to {most}"));
            value.filter(|value| (least..=most).contains(value)).ok_or_else(fault)
        };
        let mut list = Self {
            step: header(1, "step ", 1, MOST_STEP)?.into(),
            horizon: header(2, "horizon ", 0, MOST_HORIZON)?,
            least_costs: (0..agents)
                .map(|agent| header(3 + agent, "least ", 0, i32::MAX as u32).map(u64::from))
                .collect::<Result<_, _>>()?,
            tolls: vec![Vec::new(); agents],
            arrivals: vec![Vec::new(); agents],
            is_robust: rules.robust > 0,
            ..Self::default()
        };
        for (line, number) in lines.zip(3 + agents..) {
            let fault =
                || (number, format!("this is no row that every plan keeps: {}", excerpt(line)));
            list.add_row(states, &line.split(' ').collect::<Vec<_>>()).ok_or_else(fault)?;
        }
        Ok(list)
    }

    /// The site and edge rows that an agent pays for going from one site at `time` to another, or for waiting.
    pub fn of_step(&self, from: Site, to: Site, time: u32) -> u64 {
        let price =
            |a: Site, b: Site| self.shared.get(&(time, a.min(b), a.max(b))).copied().unwrap_or(0);
        match from == to {
            true => price(from, from),
            false if self.is_robust => price(from, from) + price(to, to) + price(from, to),
            false => price(from, from) + price(from, to),
        }
    }

    fn add_row(&mut self, states: &States<'_>, words: &[&str]) -> Option<()> {
        let [kind, price, time, ref rest @ ..] = *words else { return None };
        let (price, time) = (u64::from(variables::number(price)?), variables::number(time)?);
        (time < self.horizon).then_some(())?;
        self.total += price;
        let site = |name| variables::site_named(states, name);
        let two_agents = |names: [&str; 2]| {
            let [a, b] = names.map(|name| variables::agent(states.instance, name));
            a.zip(b).filter(|(a, b)| a != b)
        };
        match (kind, rest) {
            ("site", &[name]) => {
                *self.shared.entry((time, site(name)?, site(name)?)).or_default() += price
            }
            ("edge", &[a, b]) => {
                let (a, b) = site(a).zip(site(b)).filter(|(a, b)| a != b)?;
                *self.shared.entry((time, a.min(b), a.max(b))).or_default() += price;
            }
            ("target", &[owner, visitor, name]) => {
                let (owner, visitor) = two_agents([owner, visitor])?;
                let to = variables::state_named(states, visitor, name)?;
                let is_goal = states.instance.goals(owner) == [states.site(to)];
                (is_goal && states.instance.rules().agents_stay()).then_some(())?;
                self.arrivals[owner].push((time, price));
                self.tolls[visitor].push(Toll { to, from: None, times: [time, u32::MAX], price });
            }
            ("corridor", &[a, b, ref names @ ..]) => {
                let (a, b) = two_agents([a, b])?;
                let named = names.iter().map(|name| variables::state_named(states, a, name));
                let corridor = named
                    .collect::<Option<Vec<_>>>()
                    .filter(|it| is_corridor(states, [a, b], it))?;
                let length = corridor.len() - 1;
                for (agent, inner, end) in [(a, length - 1, length), (b, 1, 0)] {
                    let (from, times) = (Some(corridor[inner]), [time, time + length as u32]);
                    self.tolls[agent].push(Toll { to: corridor[end], from, times, price });
                }
            }
            _ => return None,
        }
        Some(())
    }
}

/// Whether these two agents can get into the inner states only through the ends, and along the line.
fn is_corridor(states: &States<'_>, agents: [usize; 2], corridor: &[State]) -> bool {
    let is_inner = |three: &[State]| {
        let mut is_closed = agents.iter().all(|&agent| states.start(agent) != three[1]);
        for neighbours in [States::before, States::after] {
            neighbours(states, agents[0], three[1], &mut |it| {
                is_closed &= it == three[0] || it == three[2]
            });
        }
        is_closed
    };
    states.count() == states.instance.graph().site_count()
        && !states.instance.has_holds()
        && corridor.len() >= 2
        && BTreeSet::from_iter(corridor).len() == corridor.len()
        && corridor.windows(3).all(is_inner)
}
