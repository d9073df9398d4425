//! Stops, goal sets, turns, lanes, traffic, times, idle agents, closed places and one-way aisles, in random mixes with
//! all other rules, against exhaustive search.

use crate::support;

use mapf_sat::formats::{self, PlanFormat};
use mapf_sat::{Instance, Limits, Objective, Rules, Status};
use proptest::prelude::*;
use support::exhaustive::Model;
use support::{fleets, option_mixes, rule_mixes, seeded, solve};

/// The instance and its optimum, unless that is so far from the agents' own that plain CBS would not end.
fn posed(
    (model, json): &(Model, String),
    mut rules: Rules,
) -> Result<(Instance, Option<u64>), TestCaseError> {
    let instance = fleets::under(model, json, &mut rules)?;
    let (optimum, most_delay) = (
        model.search(&rules, 10_000).ok_or(TestCaseError::reject("too many states"))?,
        if rules.objective == Objective::Makespan { 3 } else { 5 },
    );
    prop_assume!(optimum.is_none_or(|cost| cost <= model.unhindered(&rules) + most_delay));
    Ok((instance, optimum))
}

fn solvers() -> impl Strategy<Value = String> {
    let usual =
        prop::sample::select(&["sat", "sat:group_after=0", "cbsh2-rtc", "epea", "icts"][..]);
    prop_oneof![option_mixes("sat"), option_mixes("cbs"), usual.prop_map(String::from)]
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn every_solver_finds_the_optimum_and_its_plan_can_be_read_back(fleet in fleets::timed_mixes(), rules in rule_mixes(2), spec in solvers()) {
        let (instance, optimum) = posed(&fleet, rules)?;
        let Model { traffic, closed, times, .. } = &fleet.0;
        let has_clock = traffic.len() + closed.len() > 0 || times.iter().any(|it| it.deadline.is_some());
        let is_refused = spec.parse::<mapf_sat::SolverSpec>().unwrap().accepts(&instance).is_err();
        prop_assert_eq!(is_refused, ["epea", "icts"].contains(&&*spec) && has_clock);
        prop_assume!(!is_refused && optimum.is_some());
        let (outcome, mut text) = (solve(&instance, &spec), Vec::new());
        prop_assert_eq!((outcome.status, outcome.cost), (Status::Optimal, optimum.map(Into::into)));
        formats::write_plan(&mut text, PlanFormat::Json, &instance, &outcome).unwrap();
        let written = formats::read_plan_from(&text[..], "plan", &instance).unwrap();
        prop_assert_eq!(written.check(&instance).ok(), outcome.plan);
    }
}

proptest! {
    #![proptest_config(seeded(700))]

    #[test]
    fn every_optimum_is_certified(fleet in fleets::timed_mixes(), rules in rule_mixes(2), spec in prop_oneof![option_mixes("sat"), Just("sat:lemmas=on".to_owned())]) {
        let (instance, optimum) = posed(&fleet, rules)?;
        prop_assume!(optimum.is_some());
        let (spec, folder) = (format!("{spec},backend=sparse").parse().unwrap(), tempfile::tempdir().unwrap());
        mapf_sat::certify(&instance, &spec, &Limits::default(), &folder).unwrap();
        let proven = mapf_sat::verify(&instance, &folder).unwrap();
        prop_assert_eq!((proven.status, proven.cost), (Status::Optimal, optimum.map(Into::into)));
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn where_no_plan_exists_that_is_proven(fleet in fleets::timed_mixes(), rules in rule_mixes(2)) {
        let (instance, optimum) = posed(&fleet, rules)?;
        prop_assume!(optimum.is_none());
        prop_assert_eq!(solve(&instance, "sat").status, Status::Unsolvable);
    }
}
