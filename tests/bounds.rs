//! Each kind of group bound alone, in random mixes of all rules, against exhaustive search.

use crate::support::{self, fleets, seeded, solve};

use mapf_sat::{Objective, Status};
use proptest::{prelude::*, test_runner::TestRunner};
use std::cell::Cell;

const TECHNIQUES: [&str; 4] = ["group_search", "group_cbs", "doors", "waits"];

#[test]
fn each_technique_is_used_and_keeps_the_optimum() {
    let adopted = TECHNIQUES.map(|_| Cell::new(0));
    let cases = (fleets::with_rules(2), any::<bool>());
    let check = |(((model, json), mut rules), lemmas): (((_, String), mapf_sat::Rules), bool)| {
        let (model, instance): (support::exhaustive::Model, _) = (model, support::read(&json));
        (rules.turns, rules.any_goal) = (instance.rules().turns, instance.rules().any_goal);
        let optimum = model.search(&rules, 10_000).flatten();
        let most_delay = if rules.objective == Objective::Makespan { 3 } else { 10 };
        let delays = model.unhindered(&rules) + 1..=model.unhindered(&rules) + most_delay;
        prop_assume!(optimum.is_some_and(|cost| delays.contains(&cost)));
        let instance = instance.with_rules(rules);
        for (technique, adopted) in TECHNIQUES.into_iter().zip(&adopted) {
            let others = TECHNIQUES.map(|it| format!("{it}=off")).join(",");
            let lemmas = if lemmas || technique == "waits" { "on" } else { "off" };
            let spec = format!("sat:{others},{technique}=on,group_after=0,lemmas={lemmas}");
            let outcome = solve(&instance, &spec);
            let expected = (Status::Optimal, optimum.map(Into::into));
            prop_assert_eq!((outcome.status, outcome.cost), expected, "{}", spec);
            adopted.set(adopted.get() + u32::from(outcome.stats.get("group_bounds").is_some()));
        }
        Ok(())
    };
    TestRunner::new(seeded(300)).run(&cases, check).unwrap();
    assert!(adopted.iter().all(|count| count.get() > 0), "{adopted:?}");
}

#[test]
fn released_names_work_beside_the_standard_ones() {
    let instance = support::crowded_rooms(20, 1);
    let [old, new] = [
        "sat:knots=on,knot_after=0,regroups=6,regroup_after=1,gates=off",
        "sat:group_bounds=on,group_after=0,restarts=6,restart_after=1,landmarks=off",
    ]
    .map(|spec| solve(&instance, spec).stats);
    let names = [("knots", "group_bounds"), ("regroups", "restarts"), ("clauses", "clauses")];
    for (released, standard) in names.into_iter().chain([("linked_pairs", "encoded_pairs")]) {
        assert!(old.get(released).is_some(), "{released}");
        assert_eq!(old.get(released), new.get(standard));
    }
}
