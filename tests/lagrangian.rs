//! The Lagrangian bound against exhaustive search, and its certificates against `verify`.

use crate::support::{self, exhaustive::Model, fleets, networks, puzzles, rule_mixes, seeded};

use mapf_sat::{AtGoal, Instance, Limits, Objective, Rules, Status, generate::Layout};
use proptest::{prelude::*, test_runner::TestRunner};
use std::cell::RefCell;
use support::program::Sandbox;

const SPEC: &str = "sat:lagrangian=first,anytime=off";

/// Returns the price lists of the certificates, which exist where the bound is the optimum.
fn check_all(cases: impl Strategy<Value = (Model, Instance, Rules)>, count: u32) -> Vec<String> {
    let lists = RefCell::new(Vec::new());
    let check = |(model, instance, mut rules): (Model, Instance, Rules)| {
        (rules.turns, rules.any_goal) = (instance.rules().turns, instance.rules().any_goal);
        rules.objective = Objective::SumOfCosts;
        let delays = model.unhindered(&rules) + 1..=model.unhindered(&rules) + 9;
        let optimum = model.search(&rules, 10_000).flatten().filter(|it| delays.contains(it));
        prop_assume!(optimum.is_some());
        let (instance, folder) = (instance.with_rules(rules), tempfile::tempdir().unwrap());
        // A bound above the optimum would be an internal fault.
        let outcome =
            mapf_sat::certify(&instance, &SPEC.parse().unwrap(), &Limits::default(), &folder)
                .unwrap();
        prop_assert_eq!((outcome.status, outcome.cost), (Status::Optimal, optimum.map(Into::into)));
        // Where the choice of goals explains the whole delay, there is no collision to put a price on.
        let has_collided = outcome.stats.get("sat_calls") > Some(0.0);
        prop_assert!(!has_collided || outcome.stats.get("lagrangian_rounds") >= Some(40.0));
        prop_assert_eq!(mapf_sat::verify(&instance, &folder).unwrap().status, Status::Optimal);
        lists.borrow_mut().extend(std::fs::read_to_string(folder.path().join("prices.txt")));
        Ok(())
    };
    TestRunner::new(seeded(count)).run(&cases, check).unwrap();
    lists.take()
}

#[track_caller]
fn expect_rows(lists: &[String], kinds: &[&str]) {
    for kind in kinds {
        let count = lists.iter().filter(|list| list.contains(&format!("\n{kind} "))).count();
        assert!(count >= 3, "{count} of {} lists have a {kind} row", lists.len());
    }
}

#[test]
fn it_never_passes_the_optimum_on_grids() {
    let cases = (puzzles::cramped(4), rule_mixes(2))
        .prop_map(|(it, rules)| (it.model(), it.instance(), rules));
    expect_rows(&check_all(cases, 600), &["site", "edge", "target", "corridor"]);
}

#[test]
fn nor_on_graphs_and_railways() {
    let graphs = (networks::graphs(), rule_mixes(2));
    let graphs =
        graphs.prop_map(|(model, rules)| (model.clone(), networks::graph_instance(&model), rules));
    expect_rows(&check_all(graphs, 300), &["site", "edge", "target"]);
    let railways = (networks::railways(), rule_mixes(2)).prop_map(|((model, json), mut rules)| {
        rules.at_goal = AtGoal::Vanish;
        (model, support::read(&json), rules)
    });
    expect_rows(&check_all(railways, 200), &["site"]);
}

#[test]
fn nor_under_any_mix_of_fleet_rules() {
    let cases = fleets::with_rules(2)
        .prop_map(|((model, json), rules)| (model, support::read(&json), rules));
    expect_rows(&check_all(cases, 500), &["site", "edge", "target"]);
}

/// The run is cancelled after the first rounds, long before the cores could catch up.
#[test]
fn a_crowd_gets_a_certified_bound_under_each_rule() {
    let crowd = support::generated(Layout::Rooms(3), 13, 45, 1);
    for (robust, turns, at_goal) in
        [(0, false, AtGoal::Stay), (1, false, AtGoal::Vanish), (0, true, AtGoal::Stay)]
    {
        let mut rules = Rules::default();
        (rules.robust, rules.turns, rules.at_goal) = (robust, turns, at_goal);
        let (instance, folder) = (crowd.clone().with_rules(rules), tempfile::tempdir().unwrap());
        let mut limits = Limits::default();
        let cancel = limits.cancel.clone();
        limits.on_progress(move |progress| {
            if progress.stats.get("lagrangian_rounds") >= Some(40.0) {
                cancel.cancel();
            }
        });
        let outcome =
            mapf_sat::certify(&instance, &SPEC.parse().unwrap(), &limits, &folder).unwrap();
        let proven = mapf_sat::verify(&instance, &folder).unwrap();
        assert_eq!(proven.lower_bound, Some(outcome.lower_bound), "{rules}");
        assert!(folder.path().join("prices.txt").exists(), "{rules}");
    }
}

/// A certificate written by hand. Two agents meet head-on in a line of five cells, with a bay beside the second.
fn with_prices(rules: &str, least: [u32; 2], rows: &str, bound: u32) -> Sandbox {
    let sandbox = Sandbox::empty();
    let agents = r#"[{"start":[0,0],"goal":[4,0]},{"start":[4,0],"goal":[2,0]}]"#;
    sandbox.write(
        "i.json",
        format!(
            r#"{{"version":1,"grid":[".....","@.@@@"],"agents":{agents},"rules":{{{rules}}}}}"#
        ),
    );
    let ending = "output NONE;\nconclusion BOUNDS 0 : -1 INF;\nend pseudo-Boolean proof;\n";
    sandbox.write("c/proof.pbp", format!("pseudo-Boolean proof version 3.0\nrup >= 0;\n{ending}"));
    sandbox.write("c/formula.opb", "min: ;\n");
    sandbox.write(
        "c/prices.txt",
        format!("step 2\nhorizon 9\nleast {}\nleast {}\n{rows}", least[0], least[1]),
    );
    sandbox.write(
        "c/result.json",
        format!(r#"{{"status":"unknown","lower_bound":{bound},"certificate":{{"version":2}}}}"#),
    );
    sandbox
}

const VERIFY: &str = "verify i.json --certificate c";

#[test]
fn claims_are_held_to_the_cheapest_paths() {
    // On their shortest paths, which cost 8 and 4, both agents are on 2_0 at time 2. A wait costs 2.
    let row = "site 2 2 2_0\n";
    with_prices("", [10, 6], row, 7).run(VERIFY).expect(0, &["less than 7"]);
    with_prices("", [10, 5], row, 7).run(VERIFY).expect(0, &["less than 7"]);
    with_prices("", [10, 6], row, 8).run(VERIFY).expect(1, &["shows only 7"]);
    with_prices("", [11, 6], row, 7).run(VERIFY).expect(1, &["prices.txt", "agent 0", "cost 10"]);
    with_prices("", [10, 7], row, 7).run(VERIFY).expect(1, &["agent 1", "cost 6"]);
    with_prices(r#""objective":"makespan""#, [0, 0], "", 0)
        .run(VERIFY)
        .expect(1, &["sum of costs"]);
}

#[test]
fn a_toll_is_paid_once_and_only_on_an_advance() {
    // Agent 0 cannot avoid 2_0, and agent 1 would rather pay than wait until time 3.
    let row = "target 1 2 1 0 2_0\n";
    with_prices("", [9, 5], row, 7).run(VERIFY).expect(0, &[]);
    with_prices("", [10, 5], row, 7).run(VERIFY).expect(1, &["cost 9"]);
    // If it is dear to be anywhere else at times 3 and 4, the cheapest path comes back to 2_0, and pays no more.
    let others = |time, but: &str| {
        let cells = ["0_0", "1_0", "2_0", "3_0", "4_0", "1_1"].into_iter().filter(|it| *it != but);
        cells.map(|cell| format!("site 99 {time} {cell}\n")).collect::<String>()
    };
    let rows = [row.into(), others(2, "2_0"), others(3, "1_0"), others(4, "2_0")].concat();
    with_prices("", [13, 0], &rows, 6).run(VERIFY).expect(0, &[]);
    with_prices("", [14, 0], &rows, 6).run(VERIFY).expect(1, &["cost 13"]);
}

#[test]
fn rows_that_a_plan_could_break_are_refused() {
    for row in ["edge 1 0 0_0 1_0", "target 1 8 1 0 2_0", "corridor 1 2 0 1 1_0 2_0 3_0 4_0"] {
        with_prices("", [0, 0], row, 6).run(VERIFY).expect(0, &[]);
    }
    for (rules, row) in [
        ("", "site 1 9 0_0"),
        ("", "site -1 0 0_0"),
        ("", "site 1 0 0_1"),
        ("", "edge 1 0 0_0 0_0"),
        ("", "target 1 2 1 1 2_0"),
        ("", "target 1 2 1 0 3_0"),
        (r#""at_goal":"vanish""#, "target 1 2 1 0 2_0"),
        (r#""any_goal":true"#, "target 1 2 1 0 2_0"),
        ("", "corridor 1 2 0 0 2_0 3_0"),
        ("", "corridor 1 2 0 1 0_0 1_0 2_0"),
        ("", "corridor 1 2 0 1 3_0 4_0 3_0"),
        ("", "corridor 1 2 0 1 3_0 4_0 2_0"),
        ("", "corridor 1 2 0 1 2_0"),
        (r#""turns":true"#, "corridor 1 2 0 1 2_0_e 3_0_e"),
        ("", "rectangle 1 2 0 1 2_0"),
    ] {
        with_prices(rules, [0, 0], row, 6).run(VERIFY).expect(1, &["prices.txt:5:", row]);
    }
}

/// The files in tests/stored must never be changed.
#[test]
fn a_certificate_of_version_2_is_verified() {
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/certificate-2");
    let command = format!("verify {stored}/instance.json --certificate {stored}/certificate");
    Sandbox::empty().run(&command).expect(0, &["verified feasible"]);
}
