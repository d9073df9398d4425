//! The formula for one cost, all at once: every agent has the whole slack and every pair is encoded.
//!
//! Invariant: the formula has a model exactly when a plan of at most that cost exists. The optimal cost is then
//! `least_cost` plus the fewest `on_time` literals that any model makes false.

use super::formula::{Family, Formula, Meaning};
use super::options::{Conflicts, MutexClauses, SatOptions};
use super::overrides::Circumstances;
use crate::pathfinding::World;
use crate::problem::{Objective, Plan, Stopped, Watch};
use mapf_sat_encodings::{ClauseSink, Lit};

/// Leaves room below the limit of DIMACS for edge and helper variables.
const MOST_NODES: u64 = 1 << 27;

/// How much is written and recorded.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    /// Without the clauses between agents, a model's paths may collide.
    pub has_conflicts: bool,
    pub lists_families: bool,
}

pub(crate) struct Whole<'a, S> {
    pub formula: Formula<'a, S>,
    pub least_cost: u64,
    /// Each that is false adds one to the cost.
    pub on_time: Vec<Lit>,
}

impl<'a, S: ClauseSink> Whole<'a, S> {
    /// Returns `Stopped` if the formula would have too many variables to number (see `MOST_NODES`).
    pub fn new(
        sink: S,
        world: &'a World,
        options: SatOptions,
        cost: u64,
        extent: Extent,
        watch: &'a Watch,
    ) -> Result<Self, Stopped> {
        let options = SatOptions { conflicts: Conflicts::Eager, ..options };
        let mut formula =
            Formula::new(sink, world, options.as_run(Circumstances::of(world.rules())), watch);
        formula.sink.families = extent.lists_families.then(Vec::new);
        let distances = world.instance.agent_ids().map(|agent| world.journey(agent).shortest());
        let mut whole =
            Self { formula, least_cost: world.rules().total(distances), on_time: Vec::new() };
        match cost
            .checked_sub(whole.least_cost)
            .filter(|_| world.instance.agent_ids().all(|agent| world.journey(agent).is_possible()))
        {
            Some(slack) if slack < MOST_NODES => {
                whole.write_agents(slack as u32)?;
                if extent.has_conflicts {
                    whole.write_conflicts()?;
                }
            }
            Some(_) => return Err(Stopped),
            None => {
                let absurd = whole.formula.sink.of(Family::Cost).new_lit();
                [absurd, !absurd].into_iter().for_each(|lit| whole.formula.sink.add_clause(&[lit]));
            }
        }
        Ok(whole)
    }

    fn write_agents(&mut self, slack: u32) -> Result<(), Stopped> {
        let (world, formula) = (self.formula.world, &mut self.formula);
        let sums_costs = world.rules().objective == Objective::SumOfCosts;
        let agents = world.instance.agents().len() as u64;
        if sums_costs && u64::from(slack).pow(2).saturating_mul(agents) > MOST_NODES {
            return Err(Stopped);
        }
        let all_arrived: Vec<Lit> = (0..if sums_costs { 0 } else { slack })
            .map(|_| formula.sink.of(Family::Cost).new_lit())
            .collect();
        for agent in world.instance.agent_ids() {
            let free = if sums_costs {
                0
            } else {
                self.least_cost as u32 - world.journey(agent).shortest()
            };
            for delay in 0..=free + slack {
                let arrived = formula.arrived(agent, delay)?;
                if formula.sink.variables.iter().sum::<u64>() > MOST_NODES {
                    return Err(Stopped);
                }
                match delay.checked_sub(free) {
                    Some(late) if late == slack => {
                        formula.sink.of(Family::Cost).add_clause(&[arrived])
                    }
                    Some(_) if sums_costs => self.on_time.push(arrived),
                    Some(late) => formula
                        .sink
                        .of(Family::Cost)
                        .add_clause(&[!all_arrived[late as usize], arrived]),
                    None => {}
                }
            }
        }
        let late: Vec<Lit> = self.on_time.iter().map(|&lit| !lit).collect();
        if let Some(too_late) = formula
            .options
            .counter
            .over(&late)
            .exceeds(formula.sink.of(Family::Cost), slack as usize)
        {
            formula.sink.add_clause(&[!too_late]);
        }
        self.on_time.extend(all_arrived);
        Ok(())
    }

    fn write_conflicts(&mut self) -> Result<(), Stopped> {
        let formula = &mut self.formula;
        formula.add_all_pairs()?;
        formula.flush()?;
        if formula.options.mutex == MutexClauses::Frontier {
            formula.write_mutexes()
        } else {
            Ok(())
        }
    }

    pub fn plan(&self, is_true: impl Fn(Lit) -> bool) -> Option<Plan> {
        let paths = self
            .formula
            .world
            .instance
            .agent_ids()
            .map(|agent| self.formula.path(agent, &is_true, |_, _, _| 0));
        paths.collect::<Option<_>>().map(|paths| self.formula.world.plan(paths))
    }

    pub fn meanings(&self, variables: u32) -> Vec<Meaning> {
        let mut meanings = vec![Meaning::Helper; variables as usize];
        if self.formula.world.rules().objective == Objective::Makespan {
            self.on_time.iter().zip(self.least_cost as u32..).for_each(|(lit, time)| {
                meanings[lit.variable() as usize] = Meaning::AllArrived { time }
            });
        }
        self.formula.explain(|lit, meaning| meanings[lit.variable() as usize] = meaning);
        meanings
    }
}
