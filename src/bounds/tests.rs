//! Each technique alone, against the search of all joint states. `tests/bounds.rs` holds each to an exhaustive
//! search that shares no code with it.

use super::*;
use crate::joint::{JointSearch, Reached};
use crate::problem::{AtGoal, Objective, Rules};
use crate::testing::{random_instance, scale};

const NOTHING: Settings = Settings {
    lemmas: false,
    group_cbs: false,
    group_search: false,
    doors: false,
    waits: false,
    lagrangian: LagrangianMode::Off,
    bytes: u64::MAX,
    group_after: 0,
    is_certified: false,
    seed: 0,
};

/// Asks every kind of question on small instances, and returns how many group bounds were checked.
fn check_group_bounds(settings: Settings, cases: u32) -> u32 {
    let (mut rng, watch, mut checked) = (fastrand::Rng::with_seed(1), Watch::default(), 0);
    for _ in 0..cases * scale() {
        let makespan = !settings.lemmas && rng.bool();
        let rules = Rules {
            objective: if makespan { Objective::Makespan } else { Objective::SumOfCosts },
            robust: rng.u16(..3),
            at_goal: [AtGoal::Stay, AtGoal::Vanish][rng.usize(..2)],
            ..Rules::default()
        };
        let world = World::new(&random_instance(&mut rng, 4, 4).with_rules(rules));
        let mut candidate = CandidatePlan::new(&world, 0, &watch);
        world.instance.agent_ids().for_each(|agent| candidate.replan(agent, &[]));
        let (pairs, adopted) = (candidate.colliding_pairs(), DisjointBounds::default());
        let mut context = Context {
            candidate: &mut candidate,
            adopted: &adopted,
            related_pairs: &|| pairs.clone(),
            propagations: 0,
        };
        let (mut bounds, mut findings) = (Bounds::new(&world, settings, &watch), Vec::new());
        for &pair in &pairs {
            let question = Question::Collision { pair, missing_layers: 20 };
            if let Some(Finding::Lemma(lemma)) = bounds.ask(question, &mut context).unwrap() {
                findings.extend(bounds.ask(Question::NewLemma(&lemma), &mut context).unwrap());
            }
        }
        // One technique serves group after group.
        for _ in 0..2 {
            let group: Group = world.instance.agent_ids().filter(|_| rng.bool()).take(3).collect();
            context.propagations += 180_000;
            if group.len() > 1 {
                let question = Question::HardGroup { group: &group, work: 1 << 18 };
                findings.extend(bounds.ask(question, &mut context).unwrap());
            }
        }
        for finding in findings {
            let Finding::Group(bound) = finding else { panic!("only group bounds are left") };
            // A lemma may leave out agents that cause the delay, so a long wait is compared with the whole instance.
            let agents = world.instance.agent_ids().filter(|&it| settings.waits || bound.has(it));
            let agents: Group = agents.collect();
            let exact = JointSearch::new(&world, &agents, &watch).run(None, 1 << 22).unwrap();
            if let Reached::Plan(least, _) = exact {
                let others =
                    agents.iter().filter(|&&it| !bound.has(it)).map(|&it| world.shortest(it));
                let cost = rules.total(bound.arrivals.iter().copied().chain(others));
                assert!(cost == least || cost < least && bound.plan().is_none(), "{bound:?}");
                checked += 1;
            }
        }
    }
    checked
}

#[test]
fn cbs_gives_a_group_its_least_cost() {
    assert!(check_group_bounds(Settings { group_cbs: true, ..NOTHING }, 700) > 200);
}

#[test]
fn the_group_search_gives_a_group_its_least_cost() {
    assert!(check_group_bounds(Settings { group_search: true, ..NOTHING }, 400) > 200);
}

#[test]
fn counting_at_doors_never_claims_too_much() {
    assert!(check_group_bounds(Settings { doors: true, ..NOTHING }, 1500) > 200);
}

#[test]
fn long_waits_never_claim_too_much() {
    assert!(check_group_bounds(Settings { lemmas: true, waits: true, ..NOTHING }, 1000) > 200);
}
