//! Submits a sweep's shards as a Slurm job array. Each task runs this very command line with its
//! `--shard` added, so submitting again resumes what is unfinished.

use std::io::Write;
use std::process::{Command, Stdio};
use std::{env, error::Error, path::Path};

/// Returns what `sbatch` said, and what to do next.
pub fn submit(
    shards: u32,
    cpus: usize,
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
