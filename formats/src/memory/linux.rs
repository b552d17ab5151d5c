//! What Linux says of a process's memory.

use std::path::Path;

pub(super) type ReadFile<'a> = &'a dyn Fn(&Path) -> Option<String>;

/// The least of the machine's memory and the limits of this process's cgroup and its ancestors.
pub(super) fn physical_limit(read: ReadFile) -> Option<u64> {
    let file = |path: &str| read(Path::new(path)).unwrap_or_default();
    let groups = file("/proc/self/cgroup");
    let mounts = file("/proc/self/mountinfo");
    let limits = mounts.lines().filter_map(|mount| cgroup_limit(mount, &groups, read));
    limits.chain(kilobytes(&file("/proc/meminfo"), "MemTotal:")).min()
}

/// The tighter of `ulimit -v` and `ulimit -d`.
pub(super) fn address_limit(read: ReadFile) -> Option<u64> {
    let limits = read(Path::new("/proc/self/limits"))?;
    let soft_limit = |name| limits.split_once(name)?.1.split_whitespace().next()?.parse().ok();
    ["Max address space", "Max data size"].into_iter().filter_map(soft_limit).min()
}

/// The memory that this process holds now.
pub(super) fn resident(read: ReadFile) -> Option<u64> {
    kilobytes(&read(Path::new("/proc/self/status"))?, "RssAnon:")
}

/// The bytes of a line such as `MemTotal: 8388608 kB`.
fn kilobytes(text: &str, key: &str) -> Option<u64> {
    let amount = text.lines().find_map(|line| line.strip_prefix(key))?;
    amount.split_whitespace().next()?.parse::<u64>().ok()?.checked_mul(1024)
}

/// The tightest limit on this process under one line of `mountinfo`, if that mounts a memory controller.
fn cgroup_limit(mount: &str, groups: &str, read: ReadFile) -> Option<u64> {
    let lists = |list: &str, name: &str| list.split(',').any(|item| item == name);
    let (place, filesystem) = mount.split_once(" - ")?;
    // Version 2 is the hierarchy that names no controller.
    let (controller, files): (_, &[&str]) = match filesystem.split(' ').collect::<Vec<_>>()[..] {
        ["cgroup2", ..] => ("", &["memory.max", "memory.high"]),
        ["cgroup", _, options] if lists(options, "memory") => ("memory", &["memory.limit_in_bytes"]),
        _ => return None,
    };
    let group = groups.lines().find_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        lists(controllers, controller).then_some(group)
    })?;
    // A container mounts only its own part of the hierarchy, from `root` down.
    let mut fields = place.split(' ').skip(3).map(|path| path.replace(r"\040", " ").replace(r"\134", r"\"));
    let (root, mount_point) = (fields.next()?, fields.next()?);
    let folders = Path::new(group).strip_prefix(root).ok()?.ancestors();
    let paths = folders.flat_map(|folder| files.iter().map(move |file| folder.join(file)));
    paths.filter_map(|path| read(&Path::new(&mount_point).join(path))?.trim().parse().ok()).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    const V2: &str = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate";

    /// On a machine of 8 GiB.
    fn usable(mounts: &str, groups: &str, limits: &[(&str, &str)]) -> Option<u64> {
        let meminfo = "MemTotal:        8388608 kB\nMemFree:          100000 kB\n";
        let proc =
            [("/proc/meminfo", meminfo), ("/proc/self/mountinfo", mounts), ("/proc/self/cgroup", groups)];
        physical_limit(&|path| {
            let found = proc.iter().chain(limits).find(|(name, _)| Path::new(name) == path);
            found.map(|(_, text)| (*text).to_owned())
        })
    }

    #[test]
    fn without_a_limit_the_machine_decides() {
        assert_eq!(usable(V2, "0::/\n", &[("/sys/fs/cgroup/memory.max", "max\n")]), Some(8 << 30));
        assert_eq!(usable("", "", &[]), Some(8 << 30));
        assert_eq!(physical_limit(&|_| None), None);
    }

    #[test]
    fn the_soft_limits_of_ulimit_count() {
        let limits = |data: &str, address: &str| {
            let text = format!(
                "Max data size  {data}  unlimited  bytes\nMax address space  {address}  9000  bytes\n"
            );
            address_limit(&|_| Some(text.clone()))
        };
        assert_eq!(limits("unlimited", "unlimited"), None);
        assert_eq!(limits("unlimited", "2000"), Some(2000));
        assert_eq!(limits("1000", "2000"), Some(1000));
    }

    #[test]
    fn a_limit_above_the_machine_does_not_count() {
        assert_eq!(usable(V2, "0::/\n", &[("/sys/fs/cgroup/memory.max", "99999999999\n")]), Some(8 << 30));
    }

    #[test]
    fn a_pod_sees_its_limit_at_the_top_of_its_namespace() {
        assert_eq!(usable(V2, "0::/\n", &[("/sys/fs/cgroup/memory.max", "536870912\n")]), Some(512 << 20));
    }

    #[test]
    fn a_batch_job_is_bound_by_its_ancestors_and_not_by_its_neighbours() {
        let limits = [
            ("/sys/fs/cgroup/slurm/job/step/memory.max", "max\n"),
            ("/sys/fs/cgroup/slurm/job/memory.high", "2000\n"),
            ("/sys/fs/cgroup/slurm/memory.max", "3000\n"),
            ("/sys/fs/cgroup/slurm/other/memory.max", "1000\n"),
        ];
        assert_eq!(usable(V2, "0::/slurm/job/step\n", &limits), Some(2000));
    }

    #[test]
    fn a_version_1_container_mounts_only_its_own_group() {
        let mounts = "35 32 0:30 /docker/1f /sys/fs/cgroup/cpu ro - cgroup cgroup rw,cpu,cpuacct\n\
                      36 32 0:33 /docker/1f /sys/fs/cgroup/memory ro master:9 - cgroup cgroup rw,memory\n\
                      42 32 0:39 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n";
        let groups = "5:cpu,cpuacct:/elsewhere\n4:memory:/docker/1f\n0::/\n";
        let limits = [("/sys/fs/cgroup/memory/memory.limit_in_bytes", "268435456\n")];
        assert_eq!(usable(mounts, groups, &limits), Some(256 << 20));
    }
}
