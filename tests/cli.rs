//! The commands, their output and their exit codes.

use crate::support;

use serde_json::json;
use support::program::Sandbox;

#[test]
fn a_saved_result_has_the_promised_fields_and_validates() {
    let sandbox = Sandbox::new();
    let result = sandbox.run("solve target.scen --json -o plan.json").expect(0, &[]).json();
    for (field, value) in [
        ("version", json!(1)),
        ("status", json!("optimal")),
        ("solver", json!("sat")),
        ("cost", json!(8)),
        ("lower_bound", json!(8)),
        ("sum_of_costs", json!(8)),
        ("makespan", json!(4)),
    ] {
        assert_eq!(result[field], value, "{field}");
    }
    assert_eq!(result["paths"][0], json!([[0, 0], [1, 0], [2, 0], [3, 0], [4, 0]]));
    assert!(result["seconds"].is_f64());
    assert!(
        ["variables", "clauses", "mutex_clauses", "sat_calls"]
            .iter()
            .all(|name| result["stats"][name].is_u64())
    );
    sandbox.run("validate target.scen --plan plan.json").expect(0, &["valid", "sum of costs 8"]);
    sandbox.write(
        "cheap.json",
        sandbox.read("plan.json").replace("\"sum_of_costs\":8", "\"sum_of_costs\":7"),
    );
    let verdict =
        sandbox.run("validate target.scen --plan cheap.json --json").expect(1, &[]).json();
    assert_eq!(
        (&verdict["valid"], &verdict["violation"]["kind"]),
        (&json!(false), &json!("wrong_cost"))
    );
    sandbox.write("wall.json", r#"{"paths": [[[0,0],[0,1]], [[3,1],[3,0]]]}"#);
    sandbox
        .run("validate target.scen --plan wall.json")
        .expect(1, &["agent 0", "(0, 1)", "time 1"]);
}

#[test]
fn a_time_limit_gives_a_bound_with_either_back_end() {
    let sandbox = Sandbox::new();
    sandbox.run("generate maze -k 300 -o hard.scen").expect(0, &[]);
    for solver in ["sat", "sat:backend=varisat"] {
        let result = sandbox
            .run(&format!("solve hard.scen -t 0.5 --json --solver {solver}"))
            .expect(3, &[])
            .json();
        assert!(result["lower_bound"].is_u64() && result["status"] != "optimal");
    }
}

#[test]
fn bad_usage_exits_with_two_and_says_what_would_do() {
    let sandbox = Sandbox::new();
    sandbox.run("solve target.scen --solver fast").expect(2, &["mdd-sat-mutex"]);
    sandbox.run("solve target.scen --solver sat:mutex=some").expect(2, &["off|frontier|all"]);
    sandbox.run("solve target.scen --solver sat:colour=red").expect(2, &["strategy"]);
    sandbox.run("solve target.scen -t soon").expect(2, &["seconds"]);
    sandbox.run("solve nowhere.scen").expect(2, &["nowhere.scen"]);
    sandbox.run("solve target.scen -o no/such/folder.json").expect(2, &["cannot be written"]);
    sandbox.run("solvers").expect(0, &["mdd-sat", "strategy=cores|linear"]);
}

#[test]
fn generated_instances_repeat_and_solve() {
    let sandbox = Sandbox::new();
    for kind in ["empty", "random", "rooms", "warehouse", "maze"] {
        let files = |seed: u32| {
            sandbox
                .run(&format!(
                    "generate {kind} --width 23 --height 14 -k 5 --seed {seed} -o made.scen"
                ))
                .expect(0, &[]);
            (sandbox.read("made.map"), sandbox.read("made.scen"))
        };
        assert_eq!(files(1), files(1));
        assert_ne!(files(2), files(1));
        sandbox.run("solve made.scen").expect(0, &["optimal"]);
    }
    sandbox.run("generate empty --width 2 --height 2 -k 5 -o made.scen").expect(2, &["do not fit"]);
    sandbox.run("generate empty --width 100000 --height 100000 -o made.scen").expect(2, &["cells"]);
}

#[test]
fn every_command_takes_every_rule() {
    let sandbox = Sandbox::new();
    let rules = "--robust 1 --objective makespan --at-goal vanish";
    for instance in ["warehouse.scen -k 4", "junction.json"] {
        let compared =
            sandbox.run(&format!("compare {instance} {rules} --json")).expect(0, &[]).json();
        let [sat, search] = [0, 1].map(|index| &compared["results"][index]);
        assert!(
            compared["agree"] == true
                && sat["cost"] == search["cost"]
                && search["stats"]["expanded"].is_u64()
        );
        let commands = [
            "solve -o plan.json",
            "validate --plan plan.json",
            "view --plan plan.json -o plan.html",
            &format!("encode --cost {} -o f.cnf", sat["cost"]),
            "bench --require-proofs -o out.csv",
        ];
        commands.iter().for_each(|command| {
            _ = sandbox.run(&format!("{command} {instance} {rules}")).expect(0, &[])
        });
    }
}
