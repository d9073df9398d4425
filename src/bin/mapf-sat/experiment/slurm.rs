//! Submits a sweep's shards as a Slurm job array. Each task runs this very command line with its
//! `--shard` added, so submitting again resumes what is unfinished.

use std::io::Write;
use std::process::{Command, Stdio};
use std::{env, error::Error, path::Path};

/// What a task asks for each run at once, if the runs have no stated limit.
const USUAL_BYTES: u64 = 4 << 30;
/// For `bench` itself, which reads each instance to check its plan.
const OWN_BYTES: u64 = 256 << 20;

/// The memory that a task needs for `jobs` runs at once; `None` if they are to have no limit. A run
/// notices its limit only after passing it, so it gets a quarter more.
pub fn memory_to_ask(stated_limit: Option<u64>, jobs: u64) -> Option<u64> {
    match stated_limit {
        None => Some(USUAL_BYTES * jobs),
        Some(0) => None,
        Some(limit) => Some((limit / 4).saturating_mul(5 * jobs).saturating_add(OWN_BYTES)),
    }
}

/// Inside a task, the limit that fits `jobs` runs into its memory. Not every cluster has a cgroup
/// that would tell.
pub fn granted_limit(jobs: u64) -> Option<u64> {
    let number = |name| env::var(name).ok()?.parse::<u64>().ok().filter(|&number| number > 0);
    let by_cpu = || number("SLURM_MEM_PER_CPU")?.checked_mul(number("SLURM_CPUS_ON_NODE")?);
    Some(number("SLURM_MEM_PER_NODE").or_else(by_cpu)?.checked_mul(1 << 20)? / 5 * 4 / jobs)
}

/// `sbatch` refuses two kinds of request for memory.
fn asks_for_memory(sbatch_options: &[String]) -> bool {
    let mut names = sbatch_options.iter().filter_map(|option| option.split('=').next());
    names.any(|name| name == "--mem" || name.starts_with("--mem-per-"))
        || ["NODE", "CPU", "GPU"]
            .iter()
            .any(|unit| env::var_os(format!("SBATCH_MEM_PER_{unit}")).is_some())
}

/// Returns what `sbatch` said, and what to do next.
pub fn submit(
    shards: u32,
    cpus: usize,
    memory: Option<u64>,
    output: &Path,
    sbatch_options: &[String],
) -> Result<String, Box<dyn Error>> {
    let quoted = |word: std::ffi::OsString| -> Result<String, Box<dyn Error>> {
        Ok(shlex::try_quote(word.to_str().ok_or("with --slurm, arguments must be valid Unicode")?)?
            .into_owned())
    };
    let arguments: Vec<String> = env::args_os().skip(2).map(quoted).collect::<Result<_, _>>()?;
    let program = quoted(env::current_exe()?.into())?;
    let script = format!(
        "#!/bin/sh\nexec {program} bench --shard \"$SLURM_ARRAY_TASK_ID/{shards}\" {}\n",
        arguments.join(" ")
    );
    let stem = output.with_extension("").display().to_string();
    let mut sbatch = Command::new("sbatch");
    sbatch.args([
        "--job-name=mapf-sat".into(),
        format!("--array=1-{shards}"),
        format!("--cpus-per-task={cpus}"),
    ]);
    let memory = memory.filter(|_| !asks_for_memory(sbatch_options));
    sbatch.args(memory.map(|bytes| format!("--mem={}M", bytes.div_ceil(1 << 20))));
    sbatch
        .arg(format!("--output={}-%a-of-{shards}.log", stem.replace('%', "%%")))
        .args(sbatch_options);
    let mut child = sbatch
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .map_err(|error| format!("sbatch could not be run: {error}"))?;
    let sent = child.stdin.take().map(|mut input| input.write_all(script.as_bytes()));
    let answer = child.wait_with_output()?;
    if !answer.status.success() {
        return Err(format!("sbatch ended with {}", answer.status).into());
    }
    sent.transpose()?;
    Ok(format!(
        "{}\nWhen it is done: mapf-sat report {}-*-of-{shards}.csv",
        String::from_utf8_lossy(&answer.stdout).trim(),
        quoted(stem.into())?
    ))
}
