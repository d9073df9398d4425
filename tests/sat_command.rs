//! SAT programs as the back end of the published solvers: real ones, and scripts that go wrong.
#![cfg(target_os = "linux")]

use crate::support;

use support::program::Sandbox;
use support::results::column;

#[test]
#[ignore = "needs the programs cadical and minisat"]
fn real_programs_give_the_optimum() {
    let sandbox = Sandbox::new();
    for command in ["cadical {formula}", "minisat {formula} {model}"] {
        for (solver, case) in [
            ("mdd-sat", "target.scen"),
            ("mdd-sat-mutex", "switching.scen"),
            ("smt-cbs", "rectangle.scen --robust 1"),
            ("mdd-sat", "target.scen --objective makespan --turns --threads 2"),
        ] {
            let ran = sandbox.run(&format!(
                "solve {case} --json --solver {solver}:anytime=off --sat-command '{command}'"
            ));
            let (theirs, ours) = (
                ran.expect(0, &[" via "]).json(),
                sandbox.run(&format!("solve {case} --json")).json(),
            );
            assert_eq!((&theirs["status"], &theirs["cost"]), (&ours["status"], &ours["cost"]));
            assert!(theirs["stats"]["sat_calls"].as_u64() > Some(0));
        }
    }
    sandbox
        .run("bench target.scen --solver mdd-sat --sat-command 'cadical {formula}' -o r.csv")
        .expect(0, &["mdd-sat via cadical"]);
    assert!(column(&sandbox, "r.csv", "options")[0].ends_with(",sat_command=cadical {formula}"));
}

const SOLVE: &str =
    "solve target.scen --solver mdd-sat:anytime=off --sat-command 'sh sat.sh {formula}'";

#[test]
fn a_crash_or_a_wrong_answer_is_an_error() {
    let sandbox = Sandbox::new();
    for (script, words) in [
        ("echo out of luck >&2; kill -SEGV $$", "SIGSEGV"),
        ("echo out of luck >&2; exit 1", "exit status: 1: out of luck"),
        ("echo s SATISFIABLE; echo v 1 0; exit 10", "gave a wrong model"),
        ("echo s UNSATISFIABLE; exit 10", "exit code says satisfiable"),
        ("echo s UNKNOWN", "gave up"),
        ("echo hello; exit 20", "no answer that can be read (line 1"),
        ("true", "no answer that can be read"),
    ] {
        sandbox
            .write("sat.sh", script)
            .run(SOLVE)
            .expect(1, &["the SAT command `sh sat.sh {formula}`", words]);
    }
    for (flags, words) in [
        ("--solver mdd-sat --sat-command 'no-such-solver {formula}'", "could not be run"),
        ("--solver mdd-sat --sat-command kissat", "must read {formula}"),
        ("--solver sat --sat-command 'kissat {formula}'", "mdd-sat, mdd-sat-mutex"),
        (
            "--solver mdd-sat --sat-command 'kissat {formula}' --certificate c",
            "cannot write a certificate",
        ),
        ("--solver mdd-sat --sat-command '$(touch x) {formula}'", "could not be run"),
    ] {
        sandbox.run(&format!("solve target.scen {flags}")).expect(2, &[words]);
    }
    assert!(!sandbox.path("x").exists());
}

#[test]
fn a_limit_leaves_neither_a_process_nor_a_file() {
    for (work, limit, words) in [
        ("sleep 100 & echo $! >id; wait", "-t 1", "the time limit"),
        (
            "echo $$ >id; exec dd if=/dev/zero of=/dev/null bs=300M",
            "--memory-limit 200M",
            "the memory limit",
        ),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("sat.sh", format!("echo $1 >formula; {work}"));
        sandbox.run(&format!("{SOLVE} {limit}")).expect(3, &[words]);
        assert!(!std::path::Path::new(sandbox.read("formula").trim()).parent().unwrap().exists());
        let status = format!("/proc/{}/status", sandbox.read("id").trim());
        let is_gone =
            || std::fs::read_to_string(&status).ok().is_none_or(|it| it.contains("zombie"));
        let mut tries =
            (0..1000).inspect(|_| std::thread::sleep(std::time::Duration::from_millis(10)));
        assert!(tries.any(|_| is_gone()));
    }
}
