//! A minder's child and all that descends from it, since solvers often hide behind a script.
//!
//! Invariant: dropping the family kills it. The child leads a process group, and on Linux those
//! that leave the group are found too, because orphans pass to the minder.
//!
//! The system reuses process ids, so a member is known by its id and its start time together.

use std::io;
use std::process::{Child, Command};
use std::time::{Duration, Instant};
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

/// Finding the members means reading every process of the machine.
const CENSUS_INTERVAL: Duration = Duration::from_millis(250);
/// A process that is stuck in the kernel must not stall the sweep.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq)]
struct Identity {
    id: Pid,
    /// In whole seconds.
    started: u64,
}

impl Identity {
    fn of(process: &sysinfo::Process) -> Self {
        Self { id: process.pid(), started: process.start_time() }
    }
}

pub struct Family {
    #[cfg(unix)]
    group: rustix::process::Pid,
    system: System,
    members: Vec<Identity>,
    counted: Option<Instant>,
}

/// Keeps signals for our process group from the command, and its own from us.
pub fn set_apart(command: &mut Command) -> &mut Command {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    command
}

impl Family {
    /// This process must have no other children.
    pub fn found(mut command: Command) -> io::Result<(Child, Self)> {
        // Where this is refused, the process group is still killed.
        #[cfg(target_os = "linux")]
        let _ = rustix::process::set_child_subreaper(Some(rustix::process::getpid()));
        let child = set_apart(&mut command).spawn()?;
        let family = Self {
            #[cfg(unix)]
            group: rustix::process::Pid::from_child(&child),
            system: System::new(),
            members: Vec::new(),
            counted: None,
        };
        Ok((child, family))
    }

    /// The resident bytes of all members together.
    pub fn memory(&mut self) -> u64 {
        if self.counted.is_none_or(|counted| counted.elapsed() > CENSUS_INTERVAL) {
            self.count();
        }
        let memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
        let ids: Vec<Pid> = self.members.iter().map(|member| member.id).collect();
        self.system.refresh_processes_specifics(ProcessesToUpdate::Some(&ids), true, memory);
        self.processes().map(sysinfo::Process::memory).sum()
    }

    pub fn kill(&mut self) {
        self.kill_group();
        self.kill_descendants();
    }

    fn kill_group(&self) {
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(self.group, rustix::process::Signal::KILL);
    }

    fn kill_descendants(&mut self) {
        self.count();
        self.processes().for_each(|process| _ = process.kill());
    }

    fn processes(&self) -> impl Iterator<Item = &sysinfo::Process> {
        self.members.iter().filter_map(|&member| {
            self.system.process(member.id).filter(|process| Identity::of(process) == member)
        })
    }

    fn count(&mut self) {
        let parents = ProcessRefreshKind::nothing().without_tasks();
        self.system.refresh_processes_specifics(ProcessesToUpdate::All, true, parents);
        let all = self.system.processes().values();
        let all: Vec<_> = all.map(|process| (Identity::of(process), process.parent())).collect();
        self.members = descendants(Pid::from_u32(std::process::id()), &all);
        self.counted = Some(Instant::now());
    }
}

/// `processes` has each process with the id of its parent.
///
/// On Windows an orphan keeps the id of its dead parent, and a new process may be given that id. The
/// orphan is older than that process, which is how it is told from a child.
fn descendants(root: Pid, processes: &[(Identity, Option<Pid>)]) -> Vec<Identity> {
    let mut found = Vec::from_iter(processes.iter().map(|it| it.0).find(|it| it.id == root));
    let mut next = 0;
    while let Some(&parent) = found.get(next) {
        for &(process, its_parent) in processes {
            let is_child = its_parent == Some(parent.id) && process.started >= parent.started;
            if is_child && !found.contains(&process) {
                found.push(process);
            }
        }
        next += 1;
    }
    found.retain(|process| process.id != root);
    found
}

impl Drop for Family {
    fn drop(&mut self) {
        #[cfg(not(unix))]
        self.kill_descendants();
        self.kill_group();
        let started = Instant::now();
        while has_living_children() && started.elapsed() < PATIENCE {
            self.kill_descendants();
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

/// Reaps the dead ones.
fn has_living_children() -> bool {
    #[cfg(unix)]
    loop {
        match rustix::process::wait(rustix::process::WaitOptions::NOHANG) {
            Ok(Some(_)) => {}
            living => return living.is_ok(),
        }
    }
    #[cfg(not(unix))]
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each process is its id, its parent's id and its start time.
    fn family_of(root: u32, processes: &[(u32, u32, u64)]) -> Vec<u32> {
        let listed = processes.iter().map(|&(id, parent, started)| {
            (Identity { id: Pid::from_u32(id), started }, Some(Pid::from_u32(parent)))
        });
        let found = descendants(Pid::from_u32(root), &listed.collect::<Vec<_>>());
        found.iter().map(|member| member.id.as_u32()).collect()
    }

    #[test]
    fn the_orphans_of_an_earlier_holder_of_an_id_are_no_members() {
        let family = [(10, 1, 100), (11, 10, 100), (12, 11, 105)];
        // 20 and 21 lost parents whose ids the minder and its grandchild have now. 22 is 20's child.
        let strangers = [(20, 10, 50), (21, 12, 104), (22, 20, 200)];
        assert_eq!(family_of(10, &[family, strangers].concat()), [11, 12]);
    }

    #[test]
    fn a_cycle_of_reused_ids_ends() {
        assert_eq!(family_of(10, &[(10, 11, 100), (11, 10, 100)]), [11]);
    }
}
