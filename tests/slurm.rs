//! What `bench --slurm` submits, as seen by a stand-in for `sbatch`.
#![cfg(unix)]

use crate::support;

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use support::program::Sandbox;

/// Returns the options for `sbatch`, and leaves the script in `job.sh`.
fn submit(sandbox: &Sandbox, arguments: &str) -> String {
    sandbox.write("bin/sbatch", "#!/bin/sh\nprintf '%s\\n' \"$@\" >options\ncat >job.sh\n");
    fs::set_permissions(sandbox.path("bin/sbatch"), Permissions::from_mode(0o755)).unwrap();
    let mut command = sandbox.command(&format!("bench {arguments} --slurm 1 -o out.csv"));
    let path = format!("{}:/usr/bin:/bin", sandbox.path("bin").display());
    let output = command.env_clear().env("PATH", path).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    sandbox.read("options")
}

fn run_task(sandbox: &Sandbox) {
    let mut task = std::process::Command::new("sh");
    task.arg("job.sh").env("SLURM_ARRAY_TASK_ID", "1").current_dir(sandbox.path(""));
    assert!(task.output().unwrap().status.success());
}

#[test]
fn a_task_asks_for_the_memory_of_its_runs() {
    let sandbox = Sandbox::new();
    for (flags, asked) in [
        ("-j 2 --memory-limit 1G", &["--mem=2816M"][..]),
        ("-j 2", &["--mem=8192M"]),
        ("--memory-limit 0", &[]),
        ("--memory-limit 1G --sbatch=--mem-per-cpu=3G", &["--mem-per-cpu=3G"]),
    ] {
        let options = submit(&sandbox, &format!("suite.csv {flags}"));
        let memory: Vec<_> = options.lines().filter(|line| line.starts_with("--mem")).collect();
        assert_eq!(memory, asked, "{flags}");
    }
}

#[test]
fn a_task_keeps_the_rules() {
    let sandbox = Sandbox::new();
    submit(&sandbox, "target.scen --turns --any-goal");
    run_task(&sandbox);
    for rule in ["turns", "any_goal"] {
        assert_eq!(support::results::column(&sandbox, "out-1-of-1.csv", rule), ["yes"]);
    }
}

#[test]
fn a_task_and_its_external_solvers_get_the_stated_map() {
    let sandbox = Sandbox::new();
    std::fs::rename(sandbox.path("target.map"), sandbox.path("my map")).unwrap();
    let program = env!("CARGO_BIN_EXE_mapf-sat");
    let peer = format!("peer={program} solve {{scenario}} --map {{map}} -o {{plan}}");
    submit(&sandbox, &format!("target.scen --map 'my map' --solver sat --external '{peer}'"));
    run_task(&sandbox);
    assert_eq!(support::results::column(&sandbox, "out-1-of-1.csv", "cost"), ["8", "8"]);
}
