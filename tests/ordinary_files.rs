//! Files that other tools write, or that people type, are read for what they say, and what is stored
//! says nothing false.

use crate::support;

use serde_json::json;
use support::program::Sandbox;

#[test]
fn instances_of_other_tools_have_their_known_costs() {
    let sandbox = Sandbox::with_cases();
    let costs = [
        ("zero-size.scen", 5),
        ("course.txt", 6),
        ("bgu.txt", 6),
        ("pibt.txt", 5),
        ("stations.scen", 5),
        ("hashes.json", 5),
        ("comment.json", 5),
        ("doctype_task.xml", 2),
        ("one-map/hall-random-1.xml", 2),
    ];
    for (file, cost) in costs {
        let result = sandbox.run(&format!("solve refused/{file} --json --strict")).expect(0, &[]);
        assert_eq!(result.json()["cost"], cost, "{file}");
    }
    let first_path =
        |file| sandbox.run(&format!("solve refused/{file} --json -k 1")).json()["paths"].clone();
    for file in ["course.txt", "bgu.txt"] {
        assert_eq!(first_path(file), json!([[[0, 1], [1, 1], [2, 1], [3, 1]]]));
    }
}

#[test]
fn comments_in_json_end_where_they_should() {
    let text = "/* a\n\"b */ {\"version\": 1, // \"one\n \"grid\": [\"#..\"], # walls\n\"agents\": [{\"name\": \"a//\\\"/*\", \"start\": [0, 0], \"goal\": [2, 0]}]}";
    Sandbox::new()
        .write("a.json", text)
        .run("solve a.json")
        .expect(2, &["a.json:4", "a//\\\"/*", "on an obstacle"]);
}

#[test]
fn what_cannot_be_read_is_refused_for_its_real_cause() {
    let sandbox = Sandbox::with_cases();
    let pibt = sandbox.read("refused/pibt.txt");
    let train = r#"{"version": 1, "railway": [[4, 1025, 256]], "agents": [{"name": "express", "start": [1, 0], "heading": "east", "goal": [0, 0], "earliest_departure": 1766311200}]}"#;
    let yaml = |agents| format!("map: {{dimensions: [2, 1]}}\nagents: [{agents}]");
    let cases: [(String, &[&str]); 8] = [
        (pibt.replace("problem=0", "problem=1"), &["a:4", "random agents"]),
        (pibt.replace("agents=2", "agents=3"), &["a:2", "random agents"]),
        (train.into(), &["express", "earliest_departure 1766311200"]),
        (yaml("{name: cart, start: [5, 0], goal: [0, 0]}"), &["cart", "off the map"]),
        (yaml("{name: cart, start: [0, 0]}"), &["cart", "`goal` is missing"]),
        (
            yaml(
                "{name: a1, start: [0, 0], goal: [0, 0]}, {name: b2, start: [0, 0], goal: [1, 0]}",
            ),
            &["a1", "b2"],
        ),
        (
            format!("My warehouse\n{}", yaml("")),
            &["a:1", "no instance begins with \"My warehouse\""],
        ),
        ("<!DOCTYPE root [\n<!ENTITY a \"0\">]><root/>".into(), &["a:2", "entities"]),
    ];
    for (text, words) in cases {
        sandbox.write("refused/a", text).run("solve refused/a").expect(2, words);
    }
    sandbox.run("solve gone/deeper/a.scen").expect(2, &["no folder gone"]);
}

#[test]
fn standard_input_holds_an_instance_or_a_plan() {
    let sandbox = Sandbox::with_cases();
    for file in ["cross-random-1.scen", "refused/comment.json"] {
        assert_eq!(sandbox.pipe(file, "solve - --json -o plan").expect(0, &[]).json()["cost"], 5);
    }
    sandbox.pipe("plan", "validate cross-random-1.scen --plan -").expect(0, &["sum of costs 5"]);
    sandbox.pipe("refused/comment.json", "validate - --plan -").expect(2, &["not both"]);
    sandbox.pipe("misread/misspelt-key.yaml", "solve -").expect(2, &["stdin:3"]);
}

#[test]
fn plans_of_other_tools_are_read() {
    let sandbox = Sandbox::with_cases();
    let submission = |agents, plan| {
        format!(
            "---\nmap_name: cross\nscen_type: random\ntype_id: 1\nagents: {agents}\nsolution_plan: {plan}\n"
        )
    };
    sandbox.write(
        "documents.yaml",
        submission(1, "[rr]") + submission(2, "[2r, wdd]").as_str() + "---\n",
    );
    sandbox.write("old.csv", "agents,lower_cost,lower_date,solution_cost,solution_date,Path\n1,2,,2,,rr\n2,5,,5,,\"rr\nwdd\"\n");
    for plan in
        ["refused/time-jump-plan.yaml", "refused/whole-map-plans.csv", "documents.yaml", "old.csv"]
    {
        sandbox
            .run(&format!("validate cross-random-1.scen --plan {plan} --strict"))
            .expect(0, &["sum of costs 5"]);
    }
    sandbox.write("cross-random-2.scen", sandbox.read("cross-random-1.scen"));
    sandbox
        .run("validate cross-random-2.scen --plan refused/whole-map-plans.csv")
        .expect(2, &["csv:7", "unsolved"]);
    let jumps = sandbox.read("refused/time-jump-plan.yaml");
    for (time, cause) in [("t: 1}", "t: 3 or later"), ("t: 99999999999}", "limit")] {
        sandbox
            .write("plan", jumps.replace("t: 3}", time))
            .run("validate cross-random-1.scen --plan plan")
            .expect(2, &["plan:9", cause]);
    }
}

#[test]
fn a_result_is_checked_under_the_rules_that_it_was_made_under() {
    let sandbox = Sandbox::with_cases();
    let result = sandbox
        .run("solve cross-random-1.scen --robust 1 --objective makespan --json -o plan")
        .json();
    let rules = json!({"objective": "makespan", "robust": 1, "at_goal": "stay", "neighbours": 4, "radius": null});
    assert_eq!(result["rules"], rules);
    let verdict = sandbox
        .run("validate cross-random-1.scen --plan plan --json --strict")
        .expect(0, &["rules that plan states"])
        .json();
    assert_eq!((&verdict["rules"], &verdict["cost"]), (&rules, &json!(4)));
    sandbox
        .run("validate cross-random-1.scen --plan plan --robust 2")
        .expect(1, &["within 2 steps"]);
    sandbox.run("solve warehouse.scen -k 3 --neighbours 8 --radius 0.4 -o plan").expect(0, &[]);
    for command in ["validate", "view -o plan.svg"] {
        sandbox
            .run(&format!("{command} warehouse.scen -k 3 --plan plan"))
            .expect(0, &["neighbours 8, radius 0.4"]);
    }
}

#[test]
fn a_tracker_submission_states_only_what_holds_under_the_trackers_rules() {
    let sandbox = Sandbox::with_cases();
    let submit =
        |rules| sandbox.run(&format!("solve cross-random-1.scen --format tracker {rules}"));
    assert_eq!(submit("").json()["lower_cost"], 5);
    for (rules, cost) in [("--robust 1", 6), ("--objective makespan", 5)] {
        let submission = submit(rules).expect(0, &[]).json();
        assert_eq!(
            (submission.get("lower_cost"), &submission["solution_cost"]),
            (None, &json!(cost))
        );
    }
    submit("--at-goal vanish").expect(2, &["at-goal vanish"]);
}

#[test]
fn no_file_is_written_under_an_ending_that_promises_another_format() {
    let sandbox = Sandbox::new();
    let commands = [
        "view target.scen",
        "solve target.scen",
        "bench target.scen",
        "report results.csv",
        "generate empty",
    ];
    for command in commands {
        sandbox.run(&format!("{command} -o p.PNG")).expect(2, &["p.PNG", "not .png"]);
    }
    assert!(!sandbox.path("p.PNG").exists());
    sandbox.run("view target.scen -o p.json").expect(0, &["warning", "not .json"]);
    sandbox.run("solve target.scen -o plan.txt").expect(0, &[]);
}

#[test]
fn a_sat_solver_that_gave_up_is_not_bad_input() {
    let sandbox = Sandbox::with_cases();
    for answer in ["INDET\n", "c interrupted\ns UNKNOWN\n"] {
        sandbox
            .write("model", answer)
            .run("decode cross-random-1.scen --cost 5 --model model")
            .expect(3, &["gave up"]);
    }
}

#[test]
fn a_pibt_setting_may_end_in_a_comment() {
    let sandbox = Sandbox::with_cases();
    let text = sandbox.read("refused/pibt.txt").replace('\n', " # note\n");
    sandbox.write("refused/noted.txt", text);
    sandbox.run("solve refused/noted.txt --strict").expect(0, &["sum of costs  5"]);
}

#[test]
fn a_tracker_table_may_have_a_spreadsheets_numbers() {
    let sandbox = Sandbox::with_cases();
    let text = sandbox.read("refused/whole-map-plans.csv").replace(",1,2,", ",1E+00,2E+00,");
    sandbox.write("p.csv", text);
    sandbox.run("validate cross-random-1.scen --plan p.csv").expect(0, &["sum of costs 5"]);
}

#[test]
fn an_empty_map_or_suite_is_called_so() {
    let sandbox = Sandbox::with_cases();
    sandbox.write("cross.map", "").write("s.csv", "");
    sandbox.run("solve cross-random-1.scen").expect(2, &["cross.map: the file is empty"]);
    sandbox.run("bench s.csv -o r.csv").expect(2, &["s.csv: the file is empty"]);
}
