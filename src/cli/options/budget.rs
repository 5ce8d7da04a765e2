//! `--timeout` and `--max-memory`.

use std::path::Path;
use std::time::Duration;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Budgets")]
pub struct BudgetArgs {
    /// Stop after this long, such as 2.5
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,

    /// Stop when the process takes more memory, such as 4GiB [default: 3/4 of what is free]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<usize>,
}

impl BudgetArgs {
    /// The bytes that the process may have resident.
    pub fn max_memory(&self) -> Option<usize> {
        self.max_memory.or_else(default_max_memory)
    }
}

/// It leaves room for the quarter by which work may overshoot before it stops.
pub fn default_max_memory() -> Option<usize> {
    usize::try_from(free_memory()? / 4 * 3).ok()
}

/// What the process can take before the system, a control group or `ulimit -v` stops it.
fn free_memory() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    let available = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    let read = |file| std::fs::read_to_string(file).unwrap_or_default();
    let group = group_room(&read("/proc/self/cgroup"), Path::new("/sys/fs/cgroup"));
    [available, group, address_room(&read("/proc/self/limits"))].into_iter().flatten().min()
}

/// The least room under any control group that holds the process, in either version of them.
/// sysinfo looks only at the root group, which misses the limits of systemd and Slurm.
fn group_room(memberships: &str, root: &Path) -> Option<u64> {
    let room_in_hierarchy = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, limit_file, used_key) = match controllers {
            "" => (root.to_owned(), "memory.max", "anon "),
            "memory" => (root.join("memory"), "memory.limit_in_bytes", "total_rss "),
            _ => return None,
        };
        let room = |group: &Path| {
            let read = |file| std::fs::read_to_string(root.join(group).join(file)).ok();
            let limit: u64 = read(limit_file)?.trim().parse().ok()?;
            let statistics = read("memory.stat").unwrap_or_default();
            let used =
                statistics.lines().find_map(|line| line.strip_prefix(used_key)?.parse().ok());
            Some(limit.saturating_sub(used.unwrap_or(0)))
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(room).min()
    };
    memberships.lines().filter_map(room_in_hierarchy).min()
}

/// Half of a limit on address space, since growing tables reserve twice what they fill.
fn address_room(limits: &str) -> Option<u64> {
    let line = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? / 2)
}

pub fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "expected a number of seconds, such as 2.5".into())
}

pub fn parse_size(text: &str) -> Result<usize, String> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = text[number.len()..].to_ascii_lowercase();
    let (prefix, base) = match (unit.strip_suffix("ib"), unit.strip_suffix('b')) {
        (Some(prefix), _) => (prefix, 1024f64),
        (None, Some(prefix)) => (prefix, 1000.0),
        (None, None) => (unit.as_str(), 1024.0),
    };
    let power = ["", "k", "m", "g", "t"].iter().position(|known| *known == prefix);
    let factor = power.map(|power| base.powi(power as i32));
    match (number.trim().parse::<f64>(), factor) {
        (Ok(number), Some(factor)) if number > 0.0 => Ok((number * factor) as usize),
        _ => Err("expected a size, such as 500MB or 4GiB".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_decimal_and_binary_units() {
        let sizes = [("4GiB", 4 << 30), ("1.5 kB", 1500), ("2m", 2 << 20), ("7", 7), ("7B", 7)];
        for (text, bytes) in sizes {
            assert_eq!(parse_size(text), Ok(bytes), "{text}");
        }
        for text in ["", "GiB", "-1", "0", "4 gallons", "nan", "4é"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn the_tightest_enclosing_control_group_sets_the_room() {
        let root = tempfile::tempdir().unwrap();
        let write = |file: &str, text: &str| {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        };
        write("jobs/memory.max", "1000\n");
        write("jobs/memory.stat", "anon 300\nfile 600\n");
        write("jobs/mine/memory.max", "max\n");
        write("memory/memory.limit_in_bytes", "500\n");
        assert_eq!(group_room("0::/jobs/mine\n", root.path()), Some(700));
        assert_eq!(group_room("3:cpu:/x\n2:memory:/x\n", root.path()), Some(500));
        assert_eq!(group_room("0::/\n", root.path()), None);
    }
}
