//! Writing instances: what is written poses the same problem, or is refused.

use crate::support;

use mapf_sat::formats::{self, InstanceFormat, ReadOptions, WriteOptions};
use mapf_sat::{Instance, Rules};
use proptest::prelude::*;
use serde_json::json;
use support::exhaustive::Model;
use support::program::Sandbox;
use support::{fleets, networks, rule_mixes, seeded};

fn written(instance: &Instance, format: InstanceFormat) -> String {
    let (mut text, mut options) = (Vec::new(), WriteOptions::default());
    options.drop_names = true;
    formats::write_instance(&mut text, format, instance, &options).unwrap();
    String::from_utf8(text).unwrap()
}

fn read(text: &str) -> Instance {
    let instance = formats::read_instance_from(text.as_bytes(), "a", &ReadOptions::default());
    let instance = instance.unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(instance.warnings(), []);
    instance
}

/// The optimum is the model's, which owes nothing to the reader or the writer.
fn survives(
    (model, json): &(Model, String),
    mut rules: Rules,
    format: InstanceFormat,
) -> Result<(), TestCaseError> {
    let instance = read(json);
    (rules.turns, rules.any_goal) = (instance.rules().turns, instance.rules().any_goal);
    let instance = instance.with_rules(rules);
    let again = read(&written(&instance, format));
    prop_assert_eq!((again.rules(), again.agents()), (&rules, instance.agents()));
    prop_assert_eq!(
        written(&again, InstanceFormat::Json),
        written(&instance, InstanceFormat::Json)
    );
    if let Some(optimum) = model.optimum(&rules).filter(|&it| it <= model.unhindered(&rules) + 3) {
        prop_assert_eq!(support::solve(&again, "sat").cost, Some(optimum.into()));
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_fleet_keeps_its_optimum((fleet, rules) in fleets::with_rules(1), is_yaml: bool) {
        survives(&fleet, rules, if is_yaml { InstanceFormat::Yaml } else { InstanceFormat::Json })?;
    }

    #[test]
    fn a_railway_keeps_its_optimum(railway in networks::railways(), rules in rule_mixes(1)) {
        survives(&railway, rules, InstanceFormat::Json)?;
    }
}

#[test]
fn names_points_lanes_and_rules_come_back_as_they_were() {
    let odd = "a: \"b\" #, // \\ é\n\u{85}\u{2028}";
    let on_lane = json!({"from": "Dock", "to": odd, "steps": 3, "step": 1});
    let instance = json!({
        "version": 1,
        "graph": {"directed": true, "vertices": {"Dock": [0.1, -2], odd: [1e-7, 3], "dock": [4, 4]}, "edges": [["Dock", odd, 3], ["dock", "Dock"]]},
        "rules": {"radius": 0.25, "objective": "makespan"},
        "agents": [{"name": odd, "start": "dock", "via": ["Dock"], "goal": odd}],
        "traffic": [{"from": 7, "stays": true, "path": ["Dock", on_lane]}],
    });
    let sandbox = Sandbox::empty();
    sandbox.write("a.json", instance.to_string()).run("convert a.json -o a.yaml").expect(0, &[]);
    assert_eq!(sandbox.run("convert a.yaml --strict").expect(0, &[]).json(), instance);
}

#[test]
fn a_classic_instance_passes_through_every_format() {
    let sandbox = Sandbox::new();
    let original = sandbox.run("convert warehouse.scen -k 5").expect(0, &[]).out;
    for format in ["json", "yaml", "movingai", "cbsh", "pibt", "bgu", "course"] {
        sandbox
            .run(&format!("convert warehouse.scen -k 5 --format {format} -o 'my {format}.txt'"))
            .expect(0, &[]);
        assert_eq!(
            sandbox
                .run(&format!("convert 'my {format}.txt' --drop-names --strict"))
                .expect(0, &[])
                .out,
            original
        );
    }
    sandbox.run("convert 'my yaml.txt' -o back.scen").expect(0, &["back.scen and back.map"]);
}

#[test]
fn what_would_be_lost_is_named_and_nothing_is_written() {
    let sandbox = Sandbox::with_cases();
    sandbox
        .run("generate empty --stops 1 --goals 2 --turns --traffic 1 -o all.json")
        .expect(0, &[]);
    sandbox.write(
        "named.yaml",
        "map: {dimensions: [2, 1]}\nagents: [{name: cart, start: [0, 0], goal: [1, 0]}]",
    );
    let cases: [(&str, &[&str]); 6] = [
        ("all.json", &["the stops, the choice of goals, the headings, the traffic", "turns"]),
        ("target.scen --robust 1", &["robust 1"]),
        ("target.scen --neighbours 8", &["neighbours 8"]),
        ("clique.json", &["the graph"]),
        ("junction.json --format yaml", &["the railway"]),
        ("named.yaml", &["names", "--drop-names"]),
    ];
    for (arguments, words) in cases {
        sandbox.run(&format!("convert {arguments} -o out.scen")).expect(2, words);
        assert!(!sandbox.path("out.scen").exists() && !sandbox.path("out.map").exists());
    }
    sandbox.run("convert named.yaml --drop-names -o out.scen").expect(0, &[]);
    sandbox.run("convert clique.json --turns").expect(2, &["rule for grids"]);
    sandbox.run("convert target.scen -o out.xml").expect(2, &["--format"]);
    sandbox.run("convert target.scen --format pibt").expect(2, &["second file"]);
}

#[test]
fn no_file_is_replaced_unless_it_was_named() {
    let sandbox = Sandbox::new();
    let trees = sandbox.read("target.map").replace('@', "T");
    sandbox.write("same.map", &trees).run("convert target.scen -o same.scen").expect(0, &[]);
    assert_eq!(sandbox.read("same.map"), trees);
    sandbox.run("convert corridor.scen -o same.scen").expect(2, &["same.map", "--force"]);
    sandbox.run("solve same.scen").expect(0, &["sum of costs  8"]);
    sandbox.run("convert corridor.scen -o same.scen --force").expect(0, &[]);
    sandbox.run("solve same.scen").expect(0, &["sum of costs  41"]);
    sandbox.run("convert target.scen -k 1 -o target.scen --force").expect(2, &["an input"]);
}

#[test]
fn in_yaml_all_agents_have_potential_goals_or_none_has() {
    let text = r#"{"version": 1, "grid": ["...", "..."], "agents": [{"start": [0, 0], "goal": [2, 0]}, {"start": [0, 1], "goals": [[2, 1], [1, 1]]}]}"#;
    let yaml = written(&read(text), InstanceFormat::Yaml);
    assert_eq!((yaml.matches("potentialGoals:").count(), yaml.matches("goal:").count()), (2, 0));
    assert_eq!(support::solve(&read(&yaml), "sat").cost, Some(3.into()));
    let yaml = written(&read(&text.replace(", [1, 1]", "")), InstanceFormat::Yaml);
    assert_eq!((yaml.matches("potentialGoals:").count(), yaml.matches("goal:").count()), (0, 2));
}
