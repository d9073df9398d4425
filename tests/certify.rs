//! Every bound that `sat` reports under `--certificate` is one that `verify` accepts.

use crate::support;

use mapf_sat::generate::Layout;
use mapf_sat::{AtGoal, Instance, Limits, Objective, Outcome, Rules, Status};
use proptest::prelude::*;
use std::time::Duration;
use support::exhaustive::Model;
use support::program::Sandbox;
use support::{crowded_rooms, generated, networks, option_mixes, puzzles, rule_mixes, seeded};

/// The outcome, once its certificate has been accepted.
fn certified(instance: &Instance, spec: &str, limits: &Limits) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    let outcome = mapf_sat::certify(instance, &spec.parse().unwrap(), limits, &folder).unwrap();
    let proven =
        mapf_sat::verify(instance, &folder).unwrap_or_else(|error| panic!("{spec}: {error}"));
    assert!(proven.lower_bound >= Some(outcome.lower_bound), "{spec}");
    outcome
}

fn specs() -> impl Strategy<Value = String> {
    let mixes = option_mixes("sat").prop_map(|spec| format!("{spec},backend=sparse"));
    let usual = [
        "sat",
        "sat:restarts=99,restart_after=1",
        "sat:lemmas=off,mutex_after=0",
        "sat:layers_after=0",
    ];
    prop_oneof![2 => mixes, 1 => prop::sample::select(usual.map(String::from).to_vec())]
}

fn certifies_the_optimum(
    model: &Model,
    instance: Instance,
    rules: Rules,
    spec: &str,
    threads: usize,
) -> Result<(), TestCaseError> {
    let optimum = model.optimum(&rules);
    let most_delay = if rules.objective == Objective::Makespan { 4 } else { 9 };
    prop_assume!(optimum.is_some_and(|cost| cost <= model.unhindered(&rules) + most_delay));
    let mut limits = Limits::default();
    limits.threads = threads;
    let outcome = certified(&instance.with_rules(rules), spec, &limits);
    prop_assert_eq!((outcome.status, outcome.cost), (Status::Optimal, optimum.map(Into::into)));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(700))]

    #[test]
    fn on_grids_every_mix_of_rules_and_options_is_certified(puzzle in puzzles::cramped(4), rules in rule_mixes(2), spec in specs(), threads in 1..4usize) {
        prop_assume!(rules.robust == 0 || puzzle.agents.len() < 4);
        certifies_the_optimum(&puzzle.model(), puzzle.instance(), rules, &spec, threads)?;
    }

    #[test]
    fn on_graphs_too(model in networks::graphs(), rules in rule_mixes(2), spec in specs()) {
        certifies_the_optimum(&model, networks::graph_instance(&model), rules, &spec, 1)?;
    }

    #[test]
    fn on_railways_too((model, json) in networks::railways(), mut rules in rule_mixes(2), spec in specs()) {
        rules.at_goal = AtGoal::Vanish;
        certifies_the_optimum(&model, support::read(&json), rules, &spec, 1)?;
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn a_run_that_is_stopped_at_any_moment_is_certified(seed: u64, rules in rule_mixes(2), spec in specs(), micros in 0..60_000u64) {
        let (layout, agents) = [(Layout::Rooms(3), 14), (Layout::Maze(2), 8), (Layout::Empty, 30)][seed as usize % 3];
        let mut limits = Limits::default();
        limits.time = Some(Duration::from_micros(micros));
        certified(&generated(layout, 13, agents, seed).with_rules(rules), &spec, &limits);
    }
}

/// These need mutexes, or lemmas that only mutexes prove.
#[test]
fn rectangles_corridors_and_targets_are_certified() {
    for puzzle in [puzzles::rectangle(20), puzzles::corridor(16), puzzles::target(30)] {
        for at_goal in [AtGoal::Stay, AtGoal::Vanish] {
            let mut rules = Rules::default();
            rules.at_goal = at_goal;
            let instance = puzzle.instance().with_rules(rules);
            for spec in ["sat", "sat:lemmas=off,mutex_after=0", "mdd-sat-mutex"] {
                let outcome = certified(&instance, spec, &Limits::default());
                assert_eq!(
                    (outcome.status, outcome.cost),
                    (Status::Optimal, support::solve(&instance, "sat").cost)
                );
            }
        }
    }
}

#[test]
fn a_bound_that_is_lost_to_the_certificate_is_explained() {
    let sandbox = Sandbox::new();
    let ran =
        sandbox.run("solve corridor.scen --robust 5000 --certificate c -t 2 --memory-limit 60M");
    ran.expect(3, &["the search found a lower bound of", "is certified", "each step of delay"]);
}

/// Its formula would take over 300 MB.
#[test]
#[cfg(target_os = "linux")]
fn a_large_lemma_is_proven_without_its_formula() {
    use mapf_sat::formats::{InstanceFormat, write_instance};
    let (sandbox, instance) = (Sandbox::empty(), puzzles::target(1500).instance());
    let file = std::fs::File::create(sandbox.path("long.json")).unwrap();
    write_instance(file, InstanceFormat::Json, &instance, &Default::default()).unwrap();
    sandbox.run("bench long.json --certify -o out.csv").expect(0, &[]);
    let row = &support::results::rows(&sandbox, "out.csv")[0];
    assert_eq!([&row["status"], &row["certified"]], ["optimal", "yes"]);
    assert!(row["peak_bytes"].parse::<u64>().unwrap() < 200 << 20, "{row:?}");
}

#[test]
fn what_cannot_certify_refuses_and_names_what_can() {
    let sandbox = Sandbox::new();
    for flags in
        ["--solver cbsh2-rtc", "--solver cbics", "--solver sat:backend=varisat", "--neighbours 8"]
    {
        sandbox
            .run(&format!("solve target.scen --certificate proof {flags}"))
            .expect(2, &["certificate", "mdd-sat"]);
    }
    assert!(!sandbox.path("proof").exists());
}

#[test]
fn the_folder_replaces_a_certificate_and_nothing_else() {
    let sandbox = Sandbox::new();
    for scenario in ["target.scen", "corridor.scen"] {
        sandbox.run(&format!("solve {scenario} --certificate proof")).expect(0, &["certificate"]);
        sandbox.run(&format!("verify {scenario} --certificate proof")).expect(0, &[]);
    }
    sandbox.write("proof/notes.txt", "mine");
    for (folder, cause) in
        [("proof", "notes.txt"), ("target.map", "is a file"), ("gone/proof", "gone does not exist")]
    {
        sandbox.run(&format!("solve target.scen --certificate {folder}")).expect(2, &[cause]);
    }
    sandbox.run("verify corridor.scen --certificate proof").expect(0, &[]);
}

#[test]
#[cfg(unix)]
fn a_full_disk_leaves_the_plan_and_no_folder() {
    let sandbox = Sandbox::new();
    let files = || std::fs::read_dir(sandbox.path("")).unwrap().count();
    let (before, script) =
        (files(), "ulimit -f 8; exec \"$0\" solve corridor.scen --json --certificate proof");
    let mut shell = std::process::Command::new("sh");
    let ended = shell
        .args(["-c", script, env!("CARGO_BIN_EXE_mapf-sat")])
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    let result: serde_json::Value = serde_json::from_slice(&ended.stdout).unwrap();
    assert_eq!((ended.status.code(), &result["cost"], files()), (Some(2), &41.into(), before));
    assert!(String::from_utf8_lossy(&ended.stderr).contains("proof: cannot be written"));
}

/// Weakened cores take arrivals out of their order, and leave gaps in the objective.
#[test]
fn weakened_cores_are_certified() {
    let mut weakened = 0.0;
    for seed in 0..12 {
        let spec = "sat:restarts=6,restart_after=1,anytime=off";
        let outcome = certified(&crowded_rooms(14, seed), spec, &Limits::default());
        assert_eq!(outcome.status, Status::Optimal, "seed {seed}");
        weakened += outcome.stats.get("weakened_cores").unwrap_or(0.0);
    }
    assert!(weakened >= 6.0, "{weakened}");
}
