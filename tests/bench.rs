//! Sweeps: `bench` and what it writes.

mod support;

use std::collections::HashMap;
use support::program::Sandbox;

fn rows(sandbox: &Sandbox, file: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_path(sandbox.path(file)).unwrap().deserialize().map(Result::unwrap).collect()
}

#[test]
fn the_bundled_suite_is_proven_within_its_bounds() {
    let sandbox = Sandbox::new();
    sandbox
        .run("bench suite.csv -j 2 --require-proofs -o out.csv")
        .expect(0, &["warehouse", "all"]);
    let rows = rows(&sandbox, "out.csv");
    assert_eq!(rows.len(), sandbox.read("suite.csv").lines().count() - 1);
    for row in rows {
        assert_eq!(
            (&*row["solver"], &*row["status"], &row["cost"]),
            ("sat", "optimal", &row["lower_bound"])
        );
        assert!(
            row["peak_bytes"].parse::<u64>().unwrap() > 0
                && row["seconds"].parse::<f64>().unwrap() > 0.0
        );
    }
}

#[test]
fn a_cost_outside_the_bounds_fails_the_sweep() {
    let sandbox = Sandbox::new();
    sandbox.write("high.csv", "scenario,agents,lower,upper\ntarget.scen,2,9,\n");
    sandbox.run("bench high.csv -o a.csv").expect(1, &["below the suite's lower bound 9"]);
    sandbox.write("low.csv", "scenario,agents,lower,upper\ntarget.scen,2,,7\n");
    sandbox.run("bench low.csv -o b.csv").expect(1, &["above the suite's known cost 7"]);
    sandbox.write("bad.csv", "scenario,agents\ntarget.scen,2\ntarget.scen,two\n");
    sandbox.run("bench bad.csv -o c.csv").expect(2, &["bad.csv:3", "agents"]);
}

#[test]
#[cfg(unix)]
fn external_solvers_are_checked_and_never_see_a_shell() {
    let sandbox = Sandbox::new();
    let name = "a b;$(touch x){plan}.scen";
    sandbox
        .write(name, sandbox.read("target.scen"))
        .write("one.csv", format!("scenario,agents\n{name},2\n"));
    sandbox.write("good", "Agent 0: (0,0)->(0,1)->(0,2)->(0,3)->(0,4)->\nAgent 1: (1,3)->(1,3)->(1,3)->(1,3)->(0,3)->\n");
    sandbox.write("bad", "Agent 0: (0,0)->(0,1)->(0,2)->(0,3)->(0,4)->\nAgent 1: (1,3)->(0,3)->\n");
    let ours =
        format!("{} solve {{scenario}} -k {{agents}} -o {{plan}}", env!("CARGO_BIN_EXE_mapf-sat"));
    let externals = [
        "good=cp good {plan}",
        "bad=cp bad {plan}",
        "idle=true {plan}",
        "crash=false {plan}",
        &format!("ours={ours}"),
    ];
    let externals = externals.map(|external| format!("--external '{external}'")).join(" ");
    sandbox.run(&format!("bench one.csv {externals} -o out.csv")).expect(1, &["invalid plan"]);
    let rows = rows(&sandbox, "out.csv");
    let answers: Vec<_> = rows.iter().map(|row| (&*row["status"], &*row["cost"])).collect();
    assert_eq!(
        answers,
        [("optimal", "8"), ("error", ""), ("unknown", ""), ("error", ""), ("optimal", "8")]
    );
    assert!(!sandbox.path("x").exists());
}
