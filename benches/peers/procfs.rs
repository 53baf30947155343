//! Figures from `/proc`.

use std::fs;

/// The sum of the numbers in the lines of a process's file whose names end in `name`.
pub fn field(pid: u32, file: &str, name: &str) -> Option<u64> {
    let text = fs::read_to_string(format!("/proc/{pid}/{file}")).ok()?;
    let lines = text.lines().filter_map(|line| line.split_once(':'));
    let values = lines.filter(|(own, _)| own.ends_with(name));
    values
        .filter_map(|(_, value)| value.split_whitespace().next()?.parse::<u64>().ok())
        .reduce(|a, b| a + b)
}

pub fn megabytes(kibibytes: u64) -> String {
    format!("{:.1}", kibibytes as f64 * 1024.0 / 1e6)
}

fn threads(pid: u32) -> impl Iterator<Item = String> {
    let threads = fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten();
    threads.map(|thread| format!("task/{}", thread.file_name().display()))
}

pub fn wake_ups(pid: u32) -> u64 {
    threads(pid).filter_map(|thread| field(pid, &format!("{thread}/status"), "ctxt_switches")).sum()
}

/// The process and its descendants.
pub fn family(pid: u32) -> Vec<u32> {
    let children = |thread| fs::read_to_string(format!("/proc/{pid}/{thread}/children")).ok();
    let children: String = threads(pid).filter_map(children).collect();
    let below = children.split_whitespace().flat_map(|child| family(child.parse().unwrap()));
    [pid].into_iter().chain(below).collect()
}
