//! Encodings from outside the library, and the formulas, MDDs and mutexes that it hands out.

#[path = "../examples/crossings/crossings.rs"]
mod crossings;
use crate::support;

use crossings::Crossings;
use mapf_sat::encoding::at_most_one::AtMostOne;
use mapf_sat::encoding::counter::{self, Counter};
use mapf_sat::encoding::{ClauseSink, Cnf, Encoding, Extension, Lit, MddNode, Mdds, Meaning, Node};
use mapf_sat::{AtGoal, CostFormula, FormulaKind, Instance, Limits, Rules, SolverSpec, Status};
use proptest::prelude::*;
use std::collections::BTreeSet;
use support::{exhaustive::Model, fleets, networks, option_mixes, puzzles, rule_mixes, seeded};
use varisat::ExtendFormula;

/// Our own clauses, by way of the trait.
#[derive(Default)]
struct Defaults;

impl Encoding for Defaults {
    fn honours() -> &'static [Extension] {
        use Extension::*;
        &[
            Makespan,
            Robustness,
            Vanishing,
            Railway,
            Turns,
            Lanes,
            Stops,
            GoalChoice,
            Traffic,
            StartTimes,
            Deadlines,
            Dwells,
            IdleAgents,
            ClosedPlaces,
            OneWay,
        ]
    }
}

const LADDER: AtMostOne = AtMostOne::new("ladder", |sink, inputs| {
    let mut earlier = sink.new_lit();
    for &input in inputs {
        let so_far = sink.new_lit();
        [[!earlier, !input], [!earlier, so_far], [!input, so_far]]
            .iter()
            .for_each(|it| sink.add_clause(it));
        earlier = so_far;
    }
});

/// Counts from nothing for each bound.
#[derive(Default)]
struct Afresh(Vec<Lit>);

impl Counter for Afresh {
    fn add_inputs(&mut self, inputs: &[Lit]) {
        self.0.extend(inputs);
    }

    fn exceeds(&mut self, sink: &mut dyn ClauseSink, bound: usize) -> Option<Lit> {
        counter::SEQUENTIAL.over(&self.0).exceeds(sink, bound)
    }
}

const AFRESH: counter::Kind = counter::Kind::new::<Afresh>("afresh");

fn spec(text: &str) -> SolverSpec {
    text.parse().unwrap()
}

fn with_crossings(text: &str) -> SolverSpec {
    spec(text).with_encoding::<Crossings>("crossings").unwrap()
}

fn near_optimum(model: &Model, rules: &Rules) -> Result<u64, TestCaseError> {
    let optimum = model.search(rules, 10_000).ok_or(TestCaseError::reject("too many states"))?;
    let optimum = optimum.filter(|&cost| cost < model.unhindered(rules) + 10);
    optimum.ok_or_else(|| TestCaseError::reject("no plan, or a dear one"))
}

fn finds_the_optimum(
    model: &Model,
    instance: &Instance,
    solver: &SolverSpec,
) -> Result<(), TestCaseError> {
    let optimum = near_optimum(model, instance.rules())?;
    let mut limits = Limits::default();
    limits.time = Some(std::time::Duration::from_secs(60));
    let outcome = mapf_sat::solve(instance, solver, &limits).unwrap();
    prop_assert_eq!((outcome.status, outcome.cost), (Status::Optimal, Some(optimum.into())));
    Ok(())
}

fn fleet(json: &str, mut rules: Rules) -> Instance {
    let instance = support::read(json);
    (rules.turns, rules.any_goal) = (instance.rules().turns, instance.rules().any_goal);
    instance.with_rules(rules)
}

/// A sink whose literals are negative and not in a row.
#[derive(Default)]
struct Foreign(varisat::Solver<'static>);

fn foreign(lit: Lit) -> varisat::Lit {
    varisat::Lit::from_dimacs(lit.to_dimacs() as isize)
}

impl ClauseSink for Foreign {
    fn new_lit(&mut self) -> Lit {
        self.0.new_var();
        !Lit::positive(self.0.new_var().index() as u32)
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.0.add_clause(&clause.iter().copied().map(foreign).collect::<Vec<_>>());
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_example_finds_the_optimum(puzzle in puzzles::cramped(4), text in option_mixes("sat"), mut rules in rule_mixes(1)) {
        rules.at_goal = AtGoal::Stay;
        let solver = with_crossings(&format!("{text},anytime=off"));
        finds_the_optimum(&puzzle.model(), &puzzle.instance().with_rules(rules), &solver)?;
    }

    #[test]
    fn the_example_needs_no_help(puzzle in puzzles::cramped(4), strategy in "cores|linear") {
        let solver = with_crossings(&format!("sat:strategy={strategy},lemmas=off,group_bounds=off,mutex=off,anytime=off"));
        finds_the_optimum(&puzzle.model(), &puzzle.instance(), &solver)?;
    }

    #[test]
    fn the_example_finds_the_optimum_on_graphs(model in networks::graphs(), text in option_mixes("sat")) {
        finds_the_optimum(&model, &networks::graph_instance(&model), &with_crossings(&text))?;
    }

    #[test]
    fn the_example_is_right_on_the_fleets_that_it_accepts((model, json) in fleets::mixes(), text in option_mixes("sat")) {
        let (instance, solver) = (fleet(&json, Rules::default()), with_crossings(&text));
        prop_assume!(solver.accepts(&instance).is_ok());
        finds_the_optimum(&model, &instance, &solver)?;
    }

    #[test]
    fn the_defaults_hold_under_every_rule(((model, json), rules) in fleets::with_rules(2), text in option_mixes("sat")) {
        finds_the_optimum(&model, &fleet(&json, rules), &spec(&text).with_encoding::<Defaults>("same").unwrap())?;
    }

    #[test]
    fn an_at_most_one_and_a_counter_find_the_optimum(puzzle in puzzles::cramped(4), text in option_mixes("sat")) {
        let solver = spec(&text).with_at_most_one(LADDER).unwrap().with_counter(AFRESH).unwrap();
        finds_the_optimum(&puzzle.model(), &puzzle.instance(), &solver)?;
    }

    /// The model is held to an optimal plan by way of the meanings, and must then decode to it.
    #[test]
    fn a_formula_means_what_it_says_in_a_foreign_sink(puzzle in puzzles::cramped(3), text in option_mixes("sat"), is_crossings: bool) {
        let (instance, optimum) = (puzzle.instance(), near_optimum(&puzzle.model(), &Rules::default())?);
        let solver = if is_crossings { with_crossings(&text) } else { spec(&text) };
        let plan = support::solve(&instance, "cbs").plan.unwrap();
        let formula = CostFormula::new(&instance, &solver, optimum + 1, FormulaKind::Cnf).unwrap();
        let mut sink = Foreign::default();
        let variables = formula.write_to(&mut sink).unwrap();
        let is_on = |agent: usize, node: MddNode| {
            let path = &plan.paths()[agent];
            path[(node.time as usize).min(path.len() - 1)] == node.vertex
        };
        let mut late = 0;
        for variable in &variables {
            let holds = match variable.meaning {
                Meaning::At { agent, node, .. } => is_on(agent, node),
                Meaning::Move { agent, from, to, .. } => is_on(agent, from) && is_on(agent, to),
                Meaning::Arrived { agent, time, .. } => plan.paths()[agent].len() <= time as usize + 1,
                _ => continue,
            };
            late += u64::from(variable.is_soft && !holds);
            sink.add_clause(&[if holds { variable.lit } else { !variable.lit }]);
        }
        prop_assert_eq!(formula.least_cost() + late, optimum);
        prop_assert!(sink.0.solve().unwrap());
        let model: BTreeSet<_> = sink.0.model().unwrap().into_iter().collect();
        let values: Vec<bool> = variables.iter().map(|it| model.contains(&foreign(it.lit))).collect();
        prop_assert_eq!(formula.decode_model(&values), Ok(plan));
        prop_assert!(formula.decode_model(&values[1..]).is_err());
        prop_assert!(formula.decode_model(&vec![false; values.len()]).is_err());
    }

    #[test]
    fn mutexes_are_the_pairs_that_no_two_walks_reach(puzzle in puzzles::cramped(2), delays in [0..4u32, 0..4u32]) {
        prop_assume!(puzzle.agents.len() == 2);
        let mdds = Mdds::new(&puzzle.instance()).unwrap();
        let [Some(a), Some(b)] = [0, 1].map(|it| Some((it, mdds.distance(it).unwrap()? + delays[it]))) else {
            return Err(TestCaseError::reject("a goal is walled off"));
        };
        let [first, second] = [a, b].map(|(agent, cost)| mdds.mdd(agent, cost).unwrap());
        let mut reached = BTreeSet::from([[first.nodes[0], second.nodes[0]]]);
        for edge in &first.edges {
            for other in &second.edges {
                let ([u, v], [x, y]) = (edge.map(|it| first.nodes[it]), other.map(|it| second.nodes[it]));
                if reached.contains(&[u, x]) && v.vertex != y.vertex && (u.vertex, v.vertex) != (y.vertex, x.vertex) {
                    reached.insert([v, y]);
                }
            }
        }
        let pairs = first.nodes.iter().flat_map(|&u| second.nodes.iter().map(move |&v| [u, v]));
        let expected: BTreeSet<_> = pairs.filter(|it| it[0].time == it[1].time && !reached.contains(it)).collect();
        prop_assert_eq!(BTreeSet::from_iter(mdds.mutexes(a, b).unwrap()), expected);
    }
}

fn clauses(instance: &Instance, solver: &SolverSpec, cost: u64) -> Vec<Vec<Lit>> {
    let mut cnf = Cnf::default();
    CostFormula::new(instance, solver, cost, FormulaKind::Cnf).unwrap().write_to(&mut cnf).unwrap();
    cnf.clauses().map(<[_]>::to_vec).collect()
}

#[test]
fn each_part_is_used_and_the_defaults_are_our_own_clauses() {
    let (instance, sat) = (puzzles::corridor(4).instance(), SolverSpec::default);
    let ours = clauses(&instance, &sat(), 18);
    assert_ne!(ours, clauses(&instance, &sat().with_at_most_one(LADDER).unwrap(), 18));
    assert_ne!(ours, clauses(&instance, &with_crossings("sat"), 18));
    let same = sat().with_encoding::<Defaults>("same").unwrap();
    let sorted =
        |clauses: Vec<Vec<Lit>>| BTreeSet::from_iter(clauses.into_iter().map(BTreeSet::from_iter));
    assert_eq!(sorted(ours), sorted(clauses(&instance, &same, 18)));

    let linear = spec("mdd-sat:anytime=off");
    let [once, afresh] = [linear.clone(), linear.with_counter(AFRESH).unwrap()]
        .map(|it| mapf_sat::solve(&instance, &it, &Limits::default()).unwrap());
    assert!(once.stats.get("variables") < afresh.stats.get("variables"));
    assert_eq!(afresh.solver, "mdd-sat:anytime=off,counter=afresh");
}

#[test]
fn what_a_part_cannot_do_is_refused() {
    let (instance, mut rules) = (puzzles::corridor(4).instance(), Rules::default());
    let counting = spec("sat").with_counter(AFRESH).unwrap();
    for solver in [with_crossings("sat"), counting, spec("sat").with_at_most_one(LADDER).unwrap()] {
        assert!(
            solver.certifies(&instance).unwrap_err().to_string().contains("their own encodings")
        );
    }
    rules.at_goal = AtGoal::Vanish;
    let refusal =
        mapf_sat::solve(&instance.with_rules(rules), &with_crossings("sat"), &Limits::default());
    assert!(
        refusal
            .unwrap_err()
            .to_string()
            .starts_with("sat:encoding=crossings does not handle agents that vanish")
    );
    assert!(spec("cbs").with_encoding::<Crossings>("crossings").is_err());
    assert!(spec("sat").with_encoding::<Crossings>("paper").is_err());
    assert!(
        spec("sat").with_encoding::<Crossings>("shift").is_ok(),
        "released programs use this name"
    );
}

#[test]
fn an_encoding_that_lets_agents_swap_gives_an_error_and_no_plan() {
    #[derive(Default)]
    struct Careless;

    impl Encoding for Careless {
        fn forbid_swap(&mut self, _: &mut dyn ClauseSink, _: [[Node<'_>; 2]; 2]) {}
    }

    let solver = spec("mdd-sat:anytime=off").with_encoding::<Careless>("careless").unwrap();
    let ended = mapf_sat::solve(&puzzles::corridor(5).instance(), &solver, &Limits::default());
    assert!(ended.unwrap_err().to_string().contains("check your own parts"));
}

#[test]
fn an_mdd_has_the_nodes_of_its_cost_and_a_huge_one_is_refused() {
    let mdds = Mdds::new(&puzzles::Puzzle::new("...@.", &[[0, 0, 2, 0], [1, 0, 4, 0]]).instance())
        .unwrap();
    assert_eq!([0, 1].map(|agent| mdds.distance(agent)), [Ok(Some(2)), Ok(None)]);
    let size = |agent, cost| mdds.mdd(agent, cost).map(|it| (it.nodes.len(), it.edges.len()));
    assert_eq!(
        [size(0, 1), size(0, 2), size(0, 3), size(1, 9)],
        [(0, 0), (3, 2), (6, 7), (0, 0)].map(Ok)
    );
    assert!(size(2, 3).is_err() && size(0, u32::MAX).is_err());
    assert!(mdds.mutexes((0, 2), (0, 3)).is_err());
}
