//! How much memory a run may take, and whether it has.
//!
//! Invariant: the run stops while there is still address space for its largest array to double. Beyond `ulimit -v` or
//! `-d`, an allocation fails and aborts the process, which loses the plan. So those limits are obeyed even if the
//! caller sets no memory limit.

use crate::problem::Limits;

/// Kept free of the address space, for the check of the plan.
const SPARE_BYTES: u64 = 8 << 20;
/// The share of the free address space that a run may fill, in percent.
const USABLE_PERCENT: u64 = 45;
/// The address space that glibc reserves for each thread, unless `MALLOC_ARENA_MAX` restrains it.
const ARENA_BYTES: u64 = 64 << 20;

pub(super) struct Memory {
    most_added: Option<u64>,
    most_held: Option<u64>,
    /// The lowest resident memory seen since the run began, from which its use is measured. It can fall, because an
    /// earlier run may still be freeing memory.
    resident_before: u64,
    /// The same for its writable mappings, if there is a limit on them.
    data_before: Option<u64>,
    /// The address space that was free at the call.
    room: Option<u64>,
}

impl Memory {
    pub fn new(limits: &Limits) -> Self {
        let space = Space::now();
        Self {
            most_added: limits.memory,
            most_held: limits.process_memory,
            resident_before: limits.memory.and_then(|_| resident()).unwrap_or(0),
            data_before: space.map(|space| space.data),
            room: space.map(|space| space.free),
        }
    }

    /// The least of the limits.
    pub fn allowance(&self) -> Option<u64> {
        let usable = self.room.map(|room| room / 100 * USABLE_PERCENT);
        [self.most_added, self.most_held, usable].into_iter().flatten().min()
    }

    /// The most threads whose stacks and malloc arenas fit in half of the free address space. The other half is left
    /// for their data.
    pub fn most_threads(&self, stack_bytes: usize) -> usize {
        let Some(room) = self.room else { return usize::MAX };
        let arena = if std::env::var_os("MALLOC_ARENA_MAX").is_some() { 0 } else { ARENA_BYTES };
        (room / 2 / (stack_bytes as u64 + arena)) as usize
    }

    /// `stacks` is the bytes of all the run's stacks, which never grow. `elsewhere` is what the run holds in other
    /// processes.
    pub fn is_spent(&mut self, stacks: u64, elsewhere: u64) -> bool {
        self.is_over_limit(elsewhere) || self.is_short_of_space(stacks)
    }

    fn is_over_limit(&mut self, elsewhere: u64) -> bool {
        let Some(held) = self.most_added.or(self.most_held).and_then(|_| resident()) else {
            return false;
        };
        self.resident_before = self.resident_before.min(held);
        let held = held + elsewhere;
        self.most_added.is_some_and(|most| held - self.resident_before > most)
            || self.most_held.is_some_and(|most| held > most)
    }

    fn is_short_of_space(&mut self, stacks: u64) -> bool {
        let Some(before) = &mut self.data_before else { return false };
        let Some(Space { free, data }) = Space::now() else { return false };
        let data = data.saturating_sub(stacks);
        *before = data.min(*before);
        let added = data - *before;
        added + SPARE_BYTES > (added + free) / 100 * USABLE_PERCENT
    }
}

fn resident() -> Option<u64> {
    memory_stats::memory_stats().map(|used| used.physical_mem as u64)
}

/// The address space of a process that has a limit on it, in bytes.
#[derive(Clone, Copy)]
struct Space {
    /// Under the tighter limit.
    free: u64,
    /// Writable mappings, touched or not.
    data: u64,
}

impl Space {
    #[cfg(target_os = "linux")]
    fn now() -> Option<Self> {
        use rustix::process::{Resource, getrlimit};
        let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
        limits.iter().flatten().next()?;
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let bytes = |key: &str| {
            let value = status.lines().find_map(|line| line.strip_prefix(key))?;
            Some(value.split_whitespace().next()?.parse::<u64>().ok()? << 10)
        };
        let (size, data) = (bytes("VmSize:")?, bytes("VmData:")?);
        let free = limits.into_iter().zip([size, data]);
        let free = free.filter_map(|(limit, used)| Some(limit?.saturating_sub(used))).min()?;
        Some(Self { free, data })
    }

    #[cfg(not(target_os = "linux"))]
    fn now() -> Option<Self> {
        None
    }
}
