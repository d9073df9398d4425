//! `encode` and `decode`, with other people's SAT solvers in between.

use crate::support;

use mapf_sat::{AtGoal, CostFormula, FormulaKind, Instance, Objective, Rules};
use proptest::prelude::*;
use support::program::Sandbox;
use support::{exhaustive::Model, fleets, option_mixes, puzzles, seeded};

/// What a SAT solver prints for a DIMACS text. The parser checks the counts in the header.
fn answer(dimacs: &[u8]) -> Option<String> {
    let mut solver = varisat::Solver::new();
    solver.add_dimacs_cnf(dimacs).unwrap();
    solver.solve().unwrap();
    let lits: Vec<String> = solver.model()?.iter().map(|lit| lit.to_dimacs().to_string()).collect();
    Some(format!("s SATISFIABLE\nv {} 0\n", lits.join(" ")))
}

fn has_a_model_from_the_optimum_on(
    model: &Model,
    instance: Instance,
    rules: Rules,
    spec: &str,
) -> Result<(), TestCaseError> {
    let optimum =
        model.optimum(&rules).filter(|&cost| (1..model.unhindered(&rules) + 8).contains(&cost));
    prop_assume!(optimum.is_some());
    let (instance, optimum) = (instance.with_rules(rules), optimum.unwrap());
    for cost in optimum - 1..=optimum + 1 {
        let (formula, mut text) = (
            CostFormula::new(&instance, &spec.parse().unwrap(), cost, FormulaKind::Cnf).unwrap(),
            Vec::new(),
        );
        formula.write(&mut text, true).unwrap();
        let answer = answer(&text);
        prop_assert_eq!(answer.is_some(), cost >= optimum);
        if let Some(answer) = answer {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, answer).unwrap();
            prop_assert!(formula.decode(&file).unwrap().cost(rules.objective) <= cost.into());
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_formula_has_a_model_from_the_optimum_on(puzzle in puzzles::cramped(3), spec in option_mixes("sat"), robust in 0..3u16, flags: [bool; 2]) {
        let mut rules = Rules::default();
        rules.robust = robust;
        rules.objective = if flags[0] { Objective::Makespan } else { Objective::SumOfCosts };
        rules.at_goal = if flags[1] { AtGoal::Vanish } else { AtGoal::Stay };
        has_a_model_from_the_optimum_on(&puzzle.model(), puzzle.instance(), rules, &spec)?;
    }

    #[test]
    fn so_has_a_fleets(((model, json), mut rules) in fleets::with_rules(2), spec in option_mixes("sat")) {
        let instance = support::read(&json);
        (rules.turns, rules.any_goal) = (instance.rules().turns, instance.rules().any_goal);
        prop_assume!(model.search(&rules, 10_000).is_some());
        has_a_model_from_the_optimum_on(&model, instance, rules, &spec)?;
    }
}

#[test]
fn the_soft_clauses_count_the_cost_above_the_offset() {
    let sandbox = Sandbox::new();
    sandbox
        .run("encode target.scen --cost 10 --wcnf -o f.wcnf")
        .expect(0, &["movement", "conflicts", "mutexes", "cost"]);
    let text = sandbox.read("f.wcnf");
    assert!(text.contains("costs 5 more"), "{text}");
    let [hard, soft] = ["h ", "1 "].map(|weight| {
        text.lines().filter_map(|line| line.strip_prefix(weight)).collect::<Vec<_>>()
    });
    let is_satisfiable = |broken: u32| {
        let kept = soft
            .iter()
            .enumerate()
            .filter(|(index, _)| broken >> index & 1 == 0)
            .map(|(_, clause)| clause);
        answer(
            hard.iter()
                .chain(kept)
                .map(|clause| format!("{clause}\n"))
                .collect::<String>()
                .as_bytes(),
        )
        .is_some()
    };
    let fewest = (0..1u32 << soft.len())
        .filter(|&broken| broken.count_ones() < 4 && is_satisfiable(broken))
        .map(u32::count_ones)
        .min();
    assert_eq!(fewest, Some(8 - 5));
}

#[test]
fn the_ending_wcnf_asks_for_the_maxsat_form() {
    let sandbox = Sandbox::new();
    for output in ["flag.wcnf --wcnf", "ending.WCNF"] {
        assert_eq!(
            sandbox.run(&format!("encode target.scen --cost 9 -o {output}")).expect(0, &[]).err,
            ""
        );
    }
    assert_eq!(sandbox.read("ending.WCNF"), sandbox.read("flag.wcnf"));
    sandbox.run("encode target.scen --cost 9 --wcnf -o f.cnf").expect(0, &["warning", "not .cnf"]);
    sandbox.run("encode target.scen --cost 9 -o f.opb").expect(0, &["warning", "not .opb"]);
}

#[test]
fn a_cost_that_no_plan_can_have_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.run("encode target.scen --cost 4 -o f.cnf").expect(0, &["--cost 4 is below 5"]);
    assert_eq!(answer(sandbox.read("f.cnf").as_bytes()), None);
    sandbox.write("model", "s UNSATISFIABLE\n");
    sandbox.run("decode target.scen --cost 4 --model model").expect(4, &["--cost 4 is below 5"]);
    assert_eq!(sandbox.run("encode target.scen --cost 5 -o f.cnf").expect(0, &[]).err, "");
    let walled =
        r#"{"version": 1, "grid": [".@."], "agents": [{"start": [0, 0], "goal": [2, 0]}]}"#;
    sandbox.write("walled.json", walled);
    sandbox.run("encode walled.json --cost 9 -o f.cnf").expect(0, &["no way to its goal"]);
}

#[test]
fn every_variable_is_explained_and_a_foreign_model_is_refused() {
    let sandbox = Sandbox::new();
    let sizes = sandbox
        .run("encode target.scen --cost 8 --solver mdd-sat --explain --json -o f.cnf")
        .expect(0, &[])
        .json();
    let text = sandbox.read("f.cnf");
    assert_eq!(
        text.lines().filter(|line| line.starts_with("c ")).count() as u64,
        1 + sizes["variables"].as_u64().unwrap()
    );
    sandbox.write("model", answer(text.as_bytes()).unwrap());
    sandbox
        .run("decode target.scen --cost 8 --solver mdd-sat --model model")
        .expect(0, &["sum of costs  8"]);
    sandbox
        .run("decode target.scen --cost 9 --solver mdd-sat --model model")
        .expect(1, &["no model of the formula"]);
    sandbox.run("encode target.scen --cost 8 --solver cbs -o f.cnf").expect(2, &["no formula"]);
}

#[test]
#[ignore = "needs the program cadical"]
fn the_round_trip_through_cadical_finds_the_optimum() {
    let sandbox = Sandbox::new();
    for (instance, optimum) in
        [("corridor.scen", 41), ("rectangle.scen", 25), ("switching.scen", 26)]
    {
        for solver in ["sat", "mdd-sat-mutex:amo=commander,counter=totalizer"] {
            for (cost, verdict, exit) in [(optimum - 1, 20, 4), (optimum, 10, 0)] {
                let formula = format!("{instance} --cost {cost} --solver {solver}");
                sandbox.run(&format!("encode {formula} --explain -o f.cnf")).expect(0, &[]);
                let output = std::process::Command::new("cadical")
                    .arg(sandbox.path("f.cnf"))
                    .output()
                    .unwrap();
                assert_eq!(output.status.code(), Some(verdict));
                sandbox
                    .write("model", output.stdout)
                    .run(&format!("decode {formula} --model model -o plan.json"))
                    .expect(exit, &[]);
            }
            sandbox
                .run(&format!("validate {instance} --plan plan.json"))
                .expect(0, &[&format!("sum of costs {optimum}")]);
        }
    }
}
