//! How much more memory this process may take. Only Linux says so, and elsewhere there is no limit.
//!
//! What other processes hold does not count, since they may end, and nor does any cache.

use std::fs;
use std::path::Path;

/// The allocator reserves so many addresses for a thread. They count as taken, but a run that needs no
/// more than that can use them.
const RESERVED_ADDRESSES: u64 = 1 << 26;

#[derive(Debug, PartialEq)]
pub(super) struct Limit {
    pub name: &'static str,
    pub left: u64,
}

/// Each is `None` if there is no limit.
#[derive(Default)]
struct Limits {
    addresses: Option<u64>,
    data: Option<u64>,
    memory: Option<u64>,
    swap: u64,
}

pub(super) fn tightest() -> Option<Limit> {
    Limits::of_this_process().tightest(Path::new("/"))
}

impl Limits {
    #[cfg(target_os = "linux")]
    fn of_this_process() -> Self {
        use rustix::process::{Resource, getrlimit};

        let machine = rustix::system::sysinfo();
        let bytes = |units| u64::saturating_mul(units, machine.mem_unit.into());
        Self {
            addresses: getrlimit(Resource::As).current,
            data: getrlimit(Resource::Data).current,
            memory: Some(bytes(machine.totalram as _)),
            swap: bytes(machine.totalswap as _),
        }
    }

    #[cfg(not(target_os = "linux"))]
    fn of_this_process() -> Self {
        Self::default()
    }

    /// `root` has `proc` and `sys`.
    fn tightest(&self, root: &Path) -> Option<Limit> {
        let status = fs::read_to_string(root.join("proc/self/status")).unwrap_or_default();
        let held = |name| bytes_in(&status, name).unwrap_or(0);
        let resident = held("RssAnon:") + held("VmSwap:");
        let with_swap = |memory: u64| memory.saturating_add(self.swap);
        let addresses = held("VmSize:");
        let with_reserve = |limit: u64| limit.max(addresses + RESERVED_ADDRESSES);
        let limits = [
            (
                "the limit on its address space (ulimit -v)",
                self.addresses.map(with_reserve),
                addresses,
            ),
            (
                "the limit on its data (ulimit -d)",
                self.data,
                held("VmData:"),
            ),
            (
                "the memory limit of its container or cgroup",
                cgroup_limit(root, self.swap),
                resident,
            ),
            (
                "this machine's memory, with its swap,",
                self.memory.map(with_swap),
                resident,
            ),
        ];
        let limits = limits.into_iter().filter_map(|(name, limit, held)| {
            let left = limit?.saturating_sub(held);
            Some(Limit { name, left })
        });
        limits.min_by_key(|limit| limit.left)
    }
}

/// From a line such as `VmData:  1024 kB`.
fn bytes_in(status: &str, name: &str) -> Option<u64> {
    let line = status.lines().find_map(|line| line.strip_prefix(name))?;
    let kibibytes: u64 = line.strip_suffix("kB")?.trim().parse().ok()?;
    kibibytes.checked_mul(1024)
}

/// Memory and swap together, in either version of cgroups. The limit of each group above ours holds too,
/// and a container may see its own group as the top one.
fn cgroup_limit(root: &Path, swap: u64) -> Option<u64> {
    let groups = fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let top = root.join("sys/fs/cgroup").join(controllers);
        let least = |file: &str| {
            let read = |group| fs::read_to_string(top.join::<&Path>(group).join(file)).ok();
            let limits = Path::new(group).ancestors().filter_map(read);
            // A group with no limit has "max".
            let limits = limits.filter_map(|limit| limit.trim().parse::<u64>().ok());
            limits.min()
        };
        if controllers.is_empty() {
            let swap = least("memory.swap.max").map_or(swap, |most| most.min(swap));
            Some(least("memory.max")?.saturating_add(swap))
        } else if controllers.split(',').any(|name| name == "memory") {
            let both = least("memory.limit_in_bytes")?.saturating_add(swap);
            Some(least("memory.memsw.limit_in_bytes").map_or(both, |most| most.min(both)))
        } else {
            None
        }
    });
    limits.min()
}

#[cfg(test)]
mod tests {
    use super::*;

    const STATUS: &str = "VmSize:\t 3 kB\nVmData:\t 2 kB\nRssAnon:\t 1 kB\nVmSwap:\t 0 kB\n";

    /// On a machine with 900 MB of memory and 500 of swap. `files` are those of the cgroups.
    fn left(limits: Limits, groups: &str, files: &[(&str, &str)]) -> u64 {
        let root = tempfile::tempdir().unwrap();
        let write = |path: String, text: &str| {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        };
        write("proc/self/status".into(), STATUS);
        write("proc/self/cgroup".into(), groups);
        for (name, limit) in files {
            write(format!("sys/fs/cgroup/{name}"), &format!("{limit}\n"));
        }
        let limits = Limits {
            memory: Some(900_000_000),
            swap: 500,
            ..limits
        };
        limits.tightest(root.path()).unwrap().left
    }

    #[test]
    fn each_limit_is_less_what_the_process_holds_of_it() {
        let under = |addresses, data| {
            let limits = Limits {
                addresses,
                data,
                ..Limits::default()
            };
            left(limits, "", &[])
        };
        assert_eq!(under(None, None), 900_000_500 - 1024);
        assert_eq!(under(Some(1 << 27), Some(1 << 27)), (1 << 27) - 3072);
        assert_eq!(under(Some(9000), None), RESERVED_ADDRESSES);
        assert_eq!(under(None, Some(9000)), 9000 - 2048);
        assert_eq!(under(None, Some(1)), 0);
    }

    #[test]
    fn the_least_limit_of_our_cgroup_and_those_above_it_holds_with_the_swap_that_it_allows() {
        let limit = |groups, files: &[_]| left(Limits::default(), groups, files) + 1024;
        let mut files = vec![("a/b/memory.max", "max"), ("c/memory.max", "2000")];
        assert_eq!(limit("0::/a/b\n", &files), 900_000_500);
        files.extend([("a/memory.max", "5000"), ("memory.max", "7000")]);
        assert_eq!(limit("0::/a/b\n", &files), 5500);
        assert_eq!(limit("0::/\n", &files), 7500);
        files.push(("a/b/memory.swap.max", "0"));
        assert_eq!(limit("0::/a/b\n", &files), 5000);

        let groups = "5:cpu:/other\n4:memory:/docker/unseen\n0::/\n";
        let mut files = vec![("memory/memory.limit_in_bytes", "6000")];
        assert_eq!(limit(groups, &files), 6500);
        files.push(("memory/memory.memsw.limit_in_bytes", "6100"));
        assert_eq!(limit(groups, &files), 6100);
    }
}
