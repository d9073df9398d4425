//! Other people's solvers under `bench`: their processes, their memory and their ways to give up.
#![cfg(target_os = "linux")]

use crate::support;

use rustix::process::{Pid, Signal, kill_process};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;
use support::program::Sandbox;
use support::results::column;

const SWEEP: &str = "bench target.scen --external 'peer=sh peer.sh {plan}' -o out.csv";
/// One helper stays in the process group, and one leaves it and loses its parent.
const HELPERS: &str =
    "sleep 100 & echo $! >ids\n(setsid sleep 100 & echo $! >>ids)\nmv ids helpers\n";

fn living_helpers(sandbox: &Sandbox) -> usize {
    let helpers = sandbox.read("helpers");
    assert_eq!(helpers.lines().count(), 2);
    helpers.lines().filter(|id| Path::new("/proc").join(id).exists()).count()
}

#[track_caller]
fn eventually(is_so: impl Fn() -> bool) {
    let mut tries = (0..3000).inspect(|_| std::thread::sleep(Duration::from_millis(10)));
    assert!(tries.any(|_| is_so()));
}

#[test]
fn nothing_outlives_a_run_that_ends_or_passes_its_time() {
    for ending in ["exit", "wait", "trap '' TERM; kill 0"] {
        let sandbox = Sandbox::new();
        sandbox.write("peer.sh", format!("{HELPERS}{ending}\n"));
        sandbox.run(&format!("{SWEEP} -t 0.5")).expect(0, &["unknown"]);
        assert_eq!(living_helpers(&sandbox), 0, "{ending}");
    }
}

#[test]
fn nothing_outlives_a_sweep_that_is_interrupted_or_killed() {
    for (signal, code) in [(Signal::INT, Some(3)), (Signal::TERM, Some(3)), (Signal::KILL, None)] {
        let sandbox = Sandbox::new();
        sandbox.write("peer.sh", format!("{HELPERS}wait\n"));
        let mut command = sandbox.command_with_signals(SWEEP);
        command.env("TMPDIR", sandbox.path("")).stdout(Stdio::null()).stderr(Stdio::null());
        let mut sweep = command.spawn().unwrap();
        eventually(|| sandbox.path("helpers").exists());
        assert_eq!(living_helpers(&sandbox), 2);
        kill_process(Pid::from_child(&sweep), signal).unwrap();
        assert_eq!(sweep.wait().unwrap().code(), code);
        eventually(|| living_helpers(&sandbox) == 0);
        assert!(column(&sandbox, "out.csv", "status").is_empty());
    }
}

fn peak(sandbox: &Sandbox) -> u64 {
    column(sandbox, "out.csv", "peak_bytes").last().unwrap().parse().unwrap()
}

#[test]
fn a_peak_is_the_runs_own_however_much_bench_holds() {
    let sandbox = Sandbox::new();
    sandbox.run("generate empty --width 1200 --height 1200 -k 1 -o wide.scen").expect(0, &[]);
    sandbox.run("bench wide.scen --external 'idle=true {plan}' -o out.csv").expect(0, &[]);
    assert!((1..16 << 20).contains(&peak(&sandbox)), "{}", peak(&sandbox));
}

#[test]
fn the_memory_limit_holds_behind_a_script() {
    let sandbox = Sandbox::new();
    sandbox
        .write("peer.sh", "(head -c 100000000 /dev/zero; sleep 20) | tail -n 1\ntouch survived\n");
    sandbox.run(&format!("{SWEEP} --memory-limit 50M")).expect(0, &["unknown"]);
    assert!(peak(&sandbox) > 50 << 20 && !sandbox.path("survived").exists());
}

#[test]
fn giving_up_is_no_fault_but_crashing_and_false_claims_are() {
    let lacam = |solved| {
        format!(
            "agents=2\nsolver=planner\nsolved={solved}\nsoc=0\nstarts=(0,0),(3,1),\nsolution=\n"
        )
    };
    let cases = [
        (&*lacam(0), "exit 0", "unknown"),
        (&lacam(0), "exit 1", "unknown"),
        (&(lacam(0) + "0:(0,0),(3,1),\n").replace('\n', "\r\n"), "exit 0", "unknown"),
        ("", "exit 1", "unknown"),
        ("", "echo No solution found >&2; exit 1", "unknown"),
        ("", "rm $1; exit 124", "unknown"),
        (" \n", "exit 0", "unknown"),
        ("{}\n", "exit 0", "unknown"),
        ("statistics:\n  cost: 0\nschedule:\n", "exit 0", "unknown"),
        ("{\"paths\": []}", "exit 0", "unknown"),
        ("{\"status\": \"TIME_LIMIT\"}", "exit 0", "unknown"),
        ("No solution.\n", "exit 0", "unknown"),
        (&lacam(1), "exit 0", "error"),
        (&lacam(0), "kill -9 $$", "error"),
        ("", "echo Traceback >&2; exit 1", "error"),
        ("", "exit 139", "error"),
        ("{\"status\": \"optimal\", \"paths\": null}", "exit 0", "error"),
        ("schedule:\n\n  agent0:\n  - {x: 0, y: 0, t: 0}\n", "exit 0", "error"),
        ("Failed to open the map\n", "exit 0", "error"),
    ];
    for (written, ending, status) in cases {
        let sandbox = Sandbox::new();
        sandbox.write("written", written).write("peer.sh", format!("cp written $1\n{ending}\n"));
        let code = sandbox.run(SWEEP).code;
        assert_eq!(column(&sandbox, "out.csv", "status"), [status], "{written:?}, {ending}");
        assert_eq!(code, i32::from(status == "error"));
    }
}
