//! How much memory the program can have before the system kills it or refuses it more.
//!
//! Invariant: a limit on any control group above the process binds it too. Slurm sets one on the job
//! and runs the process some levels below.

use std::fs;
use std::path::Path;

/// The default limit for one of `runs_at_once` processes.
pub fn default_limit(runs_at_once: u64) -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    let machine = Some(system.total_memory()).filter(|&bytes| bytes > 0);
    let shared = machine.into_iter().chain(cgroup_room(Path::new("/"))).min();
    let share = shared.map(|bytes| bytes / 5 * 4 / runs_at_once);
    // An array takes up to twice the address space of its content.
    let own = address_limits().into_iter().flatten().map(|bytes| bytes / 5 * 2);
    share.into_iter().chain(own).min().map_or(0, |bytes| bytes.max(1))
}

/// `ulimit -v` and `ulimit -d`.
#[cfg(target_os = "linux")]
fn address_limits() -> [Option<u64>; 2] {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current)
}

#[cfg(not(target_os = "linux"))]
fn address_limits() -> [Option<u64>; 2] {
    [None; 2]
}

/// glibc reserves 64 MiB of address space for each thread's arena, and only the environment can
/// restrain it. So under a tight `ulimit -v` the program starts anew, with an eighth for arenas.
pub fn restart_with_fewer_arenas() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let [Some(bytes), _] = address_limits()
        && let arenas @ ..64 = bytes / 8 / (64 << 20)
        && std::env::var_os("MALLOC_ARENA_MAX").is_none()
        && let Ok(program) = std::env::current_exe()
    {
        use std::os::unix::process::CommandExt;
        let (mut command, mut arguments) =
            (std::process::Command::new(program), std::env::args_os());
        command.arg0(arguments.next().unwrap_or_default()).args(arguments);
        // If that fails, this process does the work in less room.
        _ = command.env("MALLOC_ARENA_MAX", arenas.max(1).to_string()).exec();
    }
}

/// The least memory that is free in any control group of this process, of version 1 or 2. `root` is
/// that of the file system.
fn cgroup_room(root: &Path) -> Option<u64> {
    let read = |name| Some(String::from_utf8_lossy(&fs::read(root.join(name)).ok()?).into_owned());
    let (groups, mounts) = (read("proc/self/cgroup")?, read("proc/self/mountinfo")?);
    let has_memory = |list: &str| list.split(',').any(|name| name == "memory");
    let room_under = |mount: &str| {
        let (place, system) = mount.split_once(" - ")?;
        let is_first_version = match system.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => false,
            ["cgroup", _, options] if has_memory(options) => true,
            _ => return None,
        };
        let own = groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            let is_wanted =
                if is_first_version { has_memory(controllers) } else { controllers.is_empty() };
            is_wanted.then_some(Path::new(path))
        })?;
        let mut place = place.split(' ').skip(3).map(|path| path.replace("\\040", " "));
        let (top, folder) = (place.next()?, root.join(place.next()?.trim_start_matches('/')));
        // A container mounts its own group as the top, and may not be told the path of it.
        let below = own.strip_prefix(top).unwrap_or(Path::new(""));
        below.ancestors().filter_map(|group| room_in(&folder.join(group))).min()
    };
    mounts.lines().filter_map(room_under).min()
}

/// A group's limit, less what its processes hold already. Cached files give way, so they are free.
fn room_in(group: &Path) -> Option<u64> {
    let read = |name| fs::read_to_string(group.join(name)).ok();
    let limits = ["memory.max", "memory.high", "memory.limit_in_bytes"];
    let limit =
        limits.into_iter().filter_map(|name| read(name)?.trim().parse::<u64>().ok()).min()?;
    let stats = read("memory.stat").unwrap_or_default();
    let values = |keys: &'static [&str]| {
        let lines = stats.lines().filter_map(|line| line.split_once(' '));
        lines
            .filter(move |(key, _)| keys.contains(key))
            .filter_map(|(_, value)| value.parse::<u64>().ok())
    };
    // Version 1 also tells the limit of ancestors that are out of sight.
    let limit = values(&["hierarchical_memory_limit"]).fold(limit, u64::min);
    // Version 1 has `shmem` too, but its `total_shmem` includes that.
    let is_first_version = values(&["total_rss"]).next().is_some();
    let held = if is_first_version { &["total_rss", "total_shmem"] } else { &["anon", "shmem"] };
    Some(limit.saturating_sub(values(held).sum()))
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: &str = "30 23 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw,nsdelegate";
    const NONE: &str = "9223372036854771712\n";

    fn room(groups: &str, mounts: &str, files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        let own = [("proc/self/cgroup", groups), ("proc/self/mountinfo", mounts)];
        for (name, text) in own.iter().chain(files) {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        cgroup_room(root.path())
    }

    #[test]
    fn a_limit_on_the_job_binds_its_task() {
        let files = [
            ("cg/job/step/task/memory.max", "max\n"),
            ("cg/job/step/memory.max", "9000\n"),
            ("cg/job/memory.max", "5000\n"),
            ("cg/job/memory.stat", "anon 300\nfile 4000\nanon_thp 100\n"),
            ("cg/other/memory.max", "10\n"),
        ];
        assert_eq!(room("0::/job/step/task\n", SECOND, &files), Some(4700));
        assert_eq!(room("0::/free\n", SECOND, &files), None);
    }

    #[test]
    fn version_one_is_read_beside_version_two() {
        let mounts = format!("{SECOND}\n31 23 0:27 / /v1 rw - cgroup cgroup rw,cpu,memory\n");
        let groups = "5:pids:/other\n4:cpu,memory:/job/step\n0::/\n";
        let files = [
            ("v1/job/step/memory.limit_in_bytes", NONE),
            ("v1/job/memory.limit_in_bytes", "5000\n"),
            ("v1/other/memory.limit_in_bytes", "10\n"),
        ];
        assert_eq!(room(groups, &mounts, &files), Some(5000));
    }

    #[test]
    fn shared_memory_counts_once() {
        let first = "31 23 0:27 / /cg rw - cgroup cgroup rw,memory";
        let stats = "rss 100\nshmem 1000\ntotal_rss 200\ntotal_shmem 1500\n";
        let files = [("cg/memory.limit_in_bytes", "5000\n"), ("cg/memory.stat", stats)];
        assert_eq!(room("4:memory:/\n", first, &files), Some(3300));
        let files = [("cg/memory.max", "5000\n"), ("cg/memory.stat", "anon 200\nshmem 1500\n")];
        assert_eq!(room("0::/\n", SECOND, &files), Some(3300));
    }

    #[test]
    fn a_container_sees_its_own_group_at_the_top() {
        assert_eq!(room("0::/\n", SECOND, &[("cg/memory.high", "700\n")]), Some(700));
        let mount = "31 23 0:27 /docker/c1 /v1 ro - cgroup cgroup rw,memory";
        let files = [
            ("v1/memory.limit_in_bytes", NONE),
            ("v1/memory.stat", "hierarchical_memory_limit 800\ntotal_rss 50\n"),
        ];
        assert_eq!(room("4:memory:/docker/c1\n", mount, &files), Some(750));
        assert_eq!(room("4:memory:/\n", mount, &files), Some(750));
    }
}
