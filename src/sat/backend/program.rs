//! The processes and files of a user's SAT program during one run.
//!
//! Invariant: once [`SatProgram::end`] has returned, none of them is left. Nobody waits for a solver's thread, so the
//! thread that watches the limits must be able to clear up by itself.

use super::SatCommand;
use crate::problem::{Stopped, Watch};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, ExitStatus, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{collections::BTreeMap, io, thread};
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};
use tempfile::TempDir;

/// A process is polled after a tenth of its time so far, but at least this often.
const LONGEST_SLEEP: Duration = Duration::from_millis(2);
/// The exit codes of the SAT competitions.
const SATISFIABLE: i32 = 10;
const UNSATISFIABLE: i32 = 20;

/// Each holds a whole sentence.
#[derive(Clone)]
pub(crate) enum ProgramFailure {
    NotStarted(String),
    NoAnswer(String),
}

pub(crate) struct SatProgram {
    command: SatCommand,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    has_ended: bool,
    /// It has a folder for each call.
    scratch: Option<TempDir>,
    /// By process id. Each thread of a portfolio has up to one.
    running: BTreeMap<u32, Child>,
    failure: Option<ProgramFailure>,
}

/// A call whose process has ended as SAT solvers do.
pub(super) struct Call {
    pub answer: PathBuf,
    /// Whether the exit code says that there is a model.
    pub claims_model: bool,
    _folder: TempDir,
}

impl SatProgram {
    pub fn new(command: SatCommand) -> Self {
        Self { command, state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn failure(&self) -> Option<ProgramFailure> {
        self.state().failure.clone()
    }

    pub fn end(&self) {
        let mut state = self.state();
        for mut child in std::mem::take(&mut state.running).into_values() {
            signal(child.id(), Signal::Kill);
            _ = child.kill();
            _ = child.wait();
        }
        (state.has_ended, state.scratch) = (true, None);
    }

    /// The memory of the processes that it has started itself.
    pub fn resident_bytes(&self) -> u64 {
        let ids: Vec<Pid> = self.state().running.keys().copied().map(Pid::from_u32).collect();
        let (mut system, memory) = (System::new(), ProcessRefreshKind::nothing().with_memory());
        system.refresh_processes_specifics(
            ProcessesToUpdate::Some(&ids),
            true,
            memory.without_tasks(),
        );
        ids.iter().filter_map(|&id| system.process(id)).map(sysinfo::Process::memory).sum()
    }

    /// Runs the program on the formula that `write` puts in a file.
    pub(super) fn call(
        &self,
        write: impl FnOnce(File) -> io::Result<()>,
        watch: &Watch,
    ) -> Result<Call, Stopped> {
        let written = self.create_formula().and_then(|(folder, file)| write(file).map(|()| folder));
        let folder = written.map_err(|error| {
            self.fail(&format!("got no formula, since that could not be written: {error}"), watch)
        })?;
        let id = self.spawn(folder.path()).map_err(|error| {
            self.record(ProgramFailure::NotStarted, &format!("could not be run: {error}"), watch)
        })?;
        let status = self.wait(id, watch)?;
        let claims_model = match status.code() {
            Some(SATISFIABLE) => true,
            Some(UNSATISFIABLE | 0) => false,
            _ => {
                let errors = fs::read(folder.path().join("stderr")).unwrap_or_default();
                let errors = String::from_utf8_lossy(&errors);
                let last = errors.trim().lines().last().unwrap_or("it printed no message");
                return Err(self.fail(&format!("ended with {status}: {last:.300}"), watch));
            }
        };
        let answer = if self.command.writes_model_file() { "model" } else { "stdout" };
        Ok(Call { answer: folder.path().join(answer), claims_model, _folder: folder })
    }

    /// Files are made and processes started only under the lock, so that [`Self::end`] misses none.
    fn while_running(&self) -> io::Result<MutexGuard<'_, State>> {
        Some(self.state()).filter(|state| !state.has_ended).ok_or(io::ErrorKind::Interrupted.into())
    }

    fn create_formula(&self) -> io::Result<(TempDir, File)> {
        let mut state = self.while_running()?;
        let scratch = state.scratch.take().map_or_else(|| TempDir::with_prefix("mapf-sat"), Ok)?;
        let folder = TempDir::new_in(state.scratch.insert(scratch))?;
        File::create(folder.path().join("formula.cnf")).map(|file| (folder, file))
    }

    fn spawn(&self, folder: &Path) -> io::Result<u32> {
        let mut state = self.while_running()?;
        let mut command =
            self.command.filled_in(&folder.join("formula.cnf"), &folder.join("model"));
        command.stdin(Stdio::null()).stdout(File::create(folder.join("stdout"))?);
        command.stderr(File::create(folder.join("stderr"))?);
        // In a group of its own, a script is killed together with the solver that it has started.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let child = command.spawn()?;
        let id = child.id();
        state.running.insert(id, child);
        Ok(id)
    }

    fn wait(&self, id: u32, watch: &Watch) -> Result<ExitStatus, Stopped> {
        let started = Instant::now();
        let send = |what| self.state().running.get(&id).map(|_| signal(id, what));
        loop {
            // While a helper has this thread's core, the process must not take another.
            if watch.is_paused() {
                send(Signal::Stop);
                watch.check()?;
                send(Signal::Continue);
            }
            let mut state = self.state();
            let polled = state.running.get_mut(&id).ok_or(Stopped)?.try_wait().transpose();
            if polled.is_some() {
                signal(id, Signal::Kill);
                state.running.remove(&id);
            }
            drop(state);
            match polled {
                Some(ended) => {
                    return ended.map_err(|it| self.fail(&format!("was lost: {it}"), watch));
                }
                None => thread::sleep((started.elapsed() / 10).min(LONGEST_SLEEP)),
            }
        }
    }

    /// Ends the run with the error that the program did `what`.
    pub(super) fn fail(&self, what: &str, watch: &Watch) -> Stopped {
        self.record(ProgramFailure::NoAnswer, what, watch)
    }

    fn record(&self, kind: fn(String) -> ProgramFailure, what: &str, watch: &Watch) -> Stopped {
        // After a limit, the failure is our own doing.
        if watch.is_stopped() {
            return Stopped;
        }
        let sentence = format!("the SAT command `{}` {what}", self.command);
        self.state().failure.get_or_insert(kind(sentence.clone()));
        watch.post_fault(sentence)
    }
}

#[derive(Clone, Copy)]
enum Signal {
    Stop,
    Continue,
    Kill,
}

/// Sends it to the process group that `leader` leads.
#[cfg(unix)]
fn signal(leader: u32, signal: Signal) {
    use rustix::process::{self, Signal as Unix};
    let signal = [Unix::STOP, Unix::CONT, Unix::KILL][signal as usize];
    _ = process::Pid::from_raw(leader as i32)
        .map(|group| process::kill_process_group(group, signal));
}

#[cfg(not(unix))]
fn signal(_: u32, _: Signal) {}
