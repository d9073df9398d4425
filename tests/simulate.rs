//! `simulate`, and `validate` and `view` on the League of Robot Runners' files.

use crate::support;

use serde_json::{Value, json};
use support::{browser::in_browser, program::Sandbox};

/// Two robots in the left corners of a map of 4 by 2 cells, whose last cell is an obstacle.
fn problem(tasks: &str, more: Value) -> Sandbox {
    let mut problem = json!({"mapFile": "m/a.map", "agentFile": "a.agents", "taskFile": "a.tasks", "teamSize": 2});
    problem.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    let sandbox = Sandbox::empty();
    sandbox.write("m/a.map", "type octile\nheight 2\nwidth 4\nmap\n.E.S\n...@\n");
    sandbox
        .write("a.agents", "# a comment\n3\n0\n4\n6\n")
        .write("a.tasks", tasks)
        .write("p.json", problem.to_string());
    sandbox
}

fn of_2023(strategy: &str) -> Value {
    json!({"numTasksReveal": 1, "taskAssignmentStrategy": strategy})
}

#[track_caller]
fn validate(sandbox: &Sandbox, output: &Value, changes: Value, code: i32, words: &str) {
    let mut output = output.clone();
    output.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    sandbox
        .write("out.json", output.to_string())
        .run("validate p.json --plan out.json")
        .expect(code, &[words]);
}

fn simulate(sandbox: &Sandbox, problem: &str, steps: u32) -> (Value, Value) {
    let summary = sandbox
        .run(&format!("simulate {problem} --steps {steps} --iterations 100 -o out.json --json"));
    let (summary, checked) = (
        summary.expect(0, &[]).json(),
        sandbox.run(&format!("validate {problem} --plan out.json --json")),
    );
    assert_eq!(checked.expect(0, &[]).json()["tasks_finished"], summary["tasks_finished"]);
    (summary, serde_json::from_str(&sandbox.read("out.json")).unwrap())
}

#[test]
fn the_bundled_problem_runs_and_the_same_seed_gives_the_same_run() {
    let sandbox = Sandbox::new();
    let [(summary, first), (_, second)] =
        [(); 2].map(|()| simulate(&sandbox, "lifelong.json", 150));
    assert_eq!(first["actualPaths"], second["actualPaths"]);
    assert!(summary["fewest_tasks"].as_u64().unwrap() >= 2, "{summary}");
    sandbox
        .run("simulate lifelong.json --steps 3 --step-time 5 --threads 2 -k 7")
        .expect(0, &["robots         7"]);
    sandbox.run("solve lifelong.json").expect(2, &["`simulate`"]);
    sandbox.run("simulate warehouse.scen").expect(2, &["no League of Robot Runners problem"]);
    sandbox.run("simulate lifelong.json -o lifelong.json").expect(2, &["an input of this command"]);
}

#[test]
fn an_output_of_2023_has_the_competitions_shape() {
    let (_, output) =
        simulate(&problem("4\n2\n6\n3\n6\n", of_2023("roundrobin_fixed")), "p.json", 50);
    assert_eq!(output["start"], json!([[0, 0, "E"], [1, 0, "E"]]));
    assert_eq!(output["actualPaths"], json!(["F,F,F", "F,F,W"]));
    assert_eq!(output["tasks"], json!([[0, 0, 2], [1, 1, 2], [2, 0, 3], [3, 1, 2]]));
    let events =
        json!([[0, 0, "assigned"], [0, 2, "finished"], [2, 2, "assigned"], [2, 3, "finished"]]);
    assert_eq!(output["events"][0], events);
    let totals = [
        "actionModel",
        "AllValid",
        "teamSize",
        "numTaskFinished",
        "sumOfCost",
        "makespan",
        "errors",
    ];
    assert_eq!(json!(totals.map(|key| &output[key])), json!(["MAPF_T", "Yes", 2, 4, 6, 3, []]));
}

#[test]
fn an_output_of_2024_has_the_competitions_shape() {
    let (_, output) =
        simulate(&problem("2\n5,6\n1,3\n", json!({"version": "2024 LoRR"})), "p.json", 2);
    assert_eq!(output["actualSchedule"], json!(["1:1", "1:0"]));
    assert_eq!(output["events"], json!([[1, 0, 1, 1], [1, 1, 0, 1], [2, 1, 0, 2]]));
    assert_eq!(output["tasks"], json!([[0, 0, [1, 1, 1, 2]], [1, 0, [0, 1, 0, 3]]]));
    assert_eq!((&output["version"], &output["numTaskFinished"]), (&json!("2024 LoRR"), &json!(1)));
}

#[test]
fn every_way_of_handing_out_tasks_agrees_with_the_validator() {
    for reveal in [1, 3] {
        for strategy in ["roundrobin", "roundrobin_fixed", "greedy"] {
            let more = json!({"numTasksReveal": reveal, "taskAssignmentStrategy": strategy});
            let (summary, _) = simulate(&problem("7\n3\n3\n0\n6\n6\n6\n1\n", more), "p.json", 80);
            let finished = summary["tasks_finished"].as_u64().unwrap();
            assert!(
                if strategy == "roundrobin" { finished > 14 } else { finished == 7 },
                "{strategy}: {summary}"
            );
        }
    }
    for reveal in [0.5, 1.0, 2.5] {
        let (summary, _) = simulate(
            &problem("3\n3,0\n6\n1,1,4\n", json!({"numTasksReveal": reveal})),
            "p.json",
            80,
        );
        assert!(summary["fewest_tasks"].as_u64().unwrap() > 2, "{summary}");
    }
}

#[test]
fn the_planner_does_not_see_tasks_that_are_not_revealed() {
    let paths = ["4\n2\n6\n0\n4\n", "4\n2\n6\n3\n1\n"].map(|tasks| {
        simulate(&problem(tasks, of_2023("roundrobin")), "p.json", 2).1["actualPaths"].clone()
    });
    assert_eq!(paths[0], paths[1]);
}

#[test]
fn a_wrong_run_of_2023_is_refused() {
    let sandbox = problem("2\n2\n6\n", of_2023("roundrobin"));
    // The same task twice in a row takes a step each time.
    let output = json!({"actualPaths": ["F,F,W", "F,T,F"], "numTaskFinished": 3});
    let finished =
        |times: &[u32]| times.iter().map(|time| json!([0, time, "finished"])).collect::<Vec<_>>();
    for (changes, code, words) in [
        (
            json!({"events": [finished(&[2, 3]), finished(&[3])]}),
            0,
            "valid: 2 robots, 3 steps, tasks: 3 finished",
        ),
        (json!({"numTaskFinished": 4}), 1, "says that 4 tasks are finished, but 3 are"),
        (
            json!({"events": [finished(&[1, 3]), finished(&[3])]}),
            1,
            "though the events say so, at time 1",
        ),
        (json!({"events": [finished(&[2]), finished(&[3])]}), 1, "the events leave out at time 3"),
        (json!({"actualPaths": ["F,F,W"]}), 1, "1 robots but the problem has 2"),
        (json!({"actualPaths": ["C,F", "W,W"]}), 1, "agent 0 is on (0, -1)"),
        (json!({"actualPaths": ["W,W,W", "F,F,F"]}), 1, "agent 1 is on (3, 1)"),
        (json!({"actualPaths": ["R,F", "W,W"]}), 1, "are both on (0, 1) at time 2"),
        (json!({"actualPaths": ["R,F", "C,F"]}), 1, "swap places"),
        (json!({"start": [[0, 0, "E"], [1, 0, "N"]]}), 1, "agent 1 starts at (0, 1) facing north"),
        (
            json!({"actualPaths": ["F,X", "W,W"]}),
            2,
            "out.json:1: an action is F, R, C or W, not \"X\"",
        ),
        (json!({"events": [[1, 0, 0, 1]]}), 2, "`events` must have"),
    ] {
        validate(&sandbox, &output, changes, code, words);
    }
    sandbox
        .run("validate p.json --plan out.json --robust 1")
        .expect(2, &["that competition's rules"]);
}

#[test]
fn a_wrong_schedule_of_2024_is_refused() {
    let sandbox = problem("3\n1,3\n5\n6\n", json!({}));
    let output = json!({
        "actualPaths": ["F,F,F", "F,F,W"], "numTaskFinished": 3,
        "events": [[1, 0, 0, 1], [1, 1, 1, 1], [2, 1, 2, 1], [3, 0, 0, 2]],
    });
    for (schedules, code, words) in [
        (["1:0", "1:1,2:2,3:-1"], 0, "3 finished"),
        (["1:0", "1:2"], 1, "task 2, which is not revealed yet, at time 1"),
        (["1:0", "1:0"], 1, "which agent 0 has"),
        (["1:0", "1:1,2:1"], 1, "task 1, which is finished"),
        (["1:0,2:2", "1:1"], 1, "agent 0 gives up task 0"),
        (["1:0,1:1", ""], 1, "takes two tasks"),
        (["1:0", "1:1"], 1, "though the events say so, at time 2"),
        (["1:0", "one"], 2, "expected time:task"),
    ] {
        validate(&sandbox, &output, json!({"actualSchedule": schedules}), code, words);
    }
    validate(&sandbox, &output, json!({}), 2, "needs `actualSchedule`");
}

#[test]
fn a_broken_problem_is_refused_with_its_file_and_line() {
    for (tasks, more, words) in [
        ("2\n1\n7\n", json!({}), "a.tasks:3: cell 7, in row 1 and column 3, is an obstacle"),
        ("1\n8\n", json!({}), "a.tasks:2: cell 8, in row 2 and column 0, is off the map"),
        ("3\n1\n2\n", json!({}), "a.tasks:1: this line says 3 tasks, but 2 follow"),
        ("0\n", json!({}), "at least one task"),
        ("1\n1,2\n", of_2023("greedy"), "a.tasks:2: a task has one stop"),
        ("1\n1\n", of_2023("fastest"), "p.json:1: expected roundrobin or"),
        (
            "1\n1\n",
            json!({"teamSize": 4}),
            "a.agents: the team has 4 robots, but this file has only 3",
        ),
        ("1\n1\n", json!({"numTasksReveal": 0.2}), "must be from 1"),
        ("1\n1\n", json!({"numTaskReveal": 2}), "did you mean `numTasksReveal`"),
        ("1\n1\n", json!({"agentCounter": 3}), "only the rules of 2023 and 2024"),
        ("1\n1\n", json!({"taskFile": "none"}), "none: cannot be read"),
    ] {
        problem(tasks, more).run("simulate p.json").expect(2, &[words]);
    }
    let sandbox = problem("1\n3\n", json!({}));
    sandbox.write("m/a.map", "type octile\nheight 2\nwidth 4\nmap\n..@.\n...@\n");
    sandbox.run("simulate p.json --strict").expect(2, &["the rules of 2024 are used"]);
    sandbox.run("simulate p.json").expect(2, &["no way leads from robot 0 to task 0, at (3, 0)"]);
    sandbox
        .write("a.agents", "2\n4\n4\n")
        .run("simulate p.json")
        .expect(2, &["a.agents:3: agents 0 and 1 both start"]);
}

#[test]
#[ignore = "needs the programs chromium and firefox-esr"]
fn the_page_plays_a_run_with_each_robots_next_stop() {
    let sandbox = problem("4\n2\n6\n3\n6\n", of_2023("roundrobin_fixed"));
    simulate(&sandbox, "p.json", 50);
    sandbox.run("view p.json --plan out.json -o run.html").expect(0, &[]);
    let script = "
        pin([scene.agents[0]]);
        const stops = [0, 1.5, 2].map((time) => nextStop(scene.agents[0], time));
        return [stops, position(scene.agents[0], 3), element('pinned-about').textContent, scene.summary];";
    let expected = json!([
        [[2, 0], [2, 0], [3, 0]],
        [3, 0],
        "finishes 2 tasks",
        "2 robots, 3 steps, 4 tasks finished"
    ]);
    assert_eq!(in_browser(&sandbox, "run.html", script), expected);
}

#[test]
fn the_page_of_a_wrong_run_marks_its_fault() {
    let sandbox = problem("1\n2\n", of_2023("roundrobin"));
    sandbox.write(
        "out.json",
        json!({"actualPaths": ["R,F", "W,W"], "numTaskFinished": 0}).to_string(),
    );
    sandbox.run("view p.json --plan out.json -o run.html").expect(1, &["the run is invalid"]);
    assert!(
        sandbox
            .read("run.html")
            .contains(r#""fault":{"message":"agents 0 and 1 are both on (0, 1) at time 2""#)
    );
}
