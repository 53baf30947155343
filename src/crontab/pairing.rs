//! Says which job each line used to be. The same pair decides who inherits and who waits.

use std::collections::BTreeMap;

use super::names;
use crate::timer::Name;

/// What tells one job from another.
#[derive(Debug, Clone)]
pub struct Identity {
    pub name: Name,
    /// Its file, as the crontab names that now.
    pub file: String,
    /// Its command, normalized.
    pub command: String,
    pub is_for_boot: bool,
    /// Its line went in an earlier edit, so only its name can bring it back.
    pub is_removed: bool,
}

/// For each of the `new` jobs, the index of its predecessor among the `old`.
///
/// The same name makes a pair. Of the rest in one file, two jobs are a pair if they are the only two
/// with the same command, or else the only two with the same program. There, an `@reboot` job pairs
/// only with another.
pub fn pair(old: &[Identity], new: &[Identity]) -> Vec<Option<usize>> {
    let mut by_name = BTreeMap::new();
    for (index, job) in old.iter().enumerate() {
        by_name.entry(&job.name).or_insert(index);
    }
    let mut pairs: Vec<_> = new.iter().map(|job| by_name.remove(&job.name)).collect();
    pair_the_rest(old, new, &mut pairs, |job| Some(job.command.clone()));
    pair_the_rest(old, new, &mut pairs, |job| names::program(&job.command));
    pairs
}

/// Pairs two jobs that have no partner yet, and are the only such two with the same `likeness`.
fn pair_the_rest(
    old: &[Identity],
    new: &[Identity],
    pairs: &mut [Option<usize>],
    likeness: fn(&Identity) -> Option<String>,
) {
    let mut groups = BTreeMap::<_, (Vec<usize>, Vec<usize>)>::new();
    let key = |job: &Identity| Some((job.file.clone(), job.is_for_boot, likeness(job)?));
    for (index, job) in old.iter().enumerate() {
        if !job.is_removed
            && !pairs.contains(&Some(index))
            && let Some(key) = key(job)
        {
            groups.entry(key).or_default().0.push(index);
        }
    }
    for (index, job) in new.iter().enumerate() {
        if pairs[index].is_none()
            && let Some(key) = key(job)
        {
            groups.entry(key).or_default().1.push(index);
        }
    }
    for (went, came) in groups.values() {
        if let ([went], [came]) = (&went[..], &came[..]) {
            pairs[*came] = Some(*went);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each job is `NAME COMMAND`. A name may begin with `@` for boot, `-` for removed, or `/` for
    /// another file.
    fn jobs(text: &str) -> Vec<Identity> {
        let job = |text: &str| {
            let (name, command) = text.split_once(' ').unwrap();
            Identity {
                name: Name::new(name.trim_start_matches(['@', '-', '/'])).unwrap(),
                file: name.starts_with('/').to_string(),
                command: command.to_owned(),
                is_for_boot: name.starts_with('@'),
                is_removed: name.starts_with('-'),
            }
        };
        text.split(", ").map(job).collect()
    }

    #[test]
    fn a_job_has_a_predecessor_only_where_there_is_no_doubt() {
        for (old, new, expected) in [
            ("a one, b two", "b one, a two", "b a"),
            ("a one", "/a two", "a"),
            ("a ./app x, b ./app y", "c ./app y, d ./app x", "b a"),
            ("a ./app x, b ./app y", "c ./app z, d ./app y", "a b"),
            ("a ./app x, b ./app y", "a ./app x, d ./app z", "a b"),
            ("a ./app x, b ./app y", "c ./app v, d ./app w", "- -"),
            ("a ./app x", "b ./app x, c ./app x", "- -"),
            ("a ./backup", "b ./report", "-"),
            ("a ./1.sh", "b ./2.sh", "-"),
            ("a ./app x", "/b ./app x", "-"),
            ("@a ./app worker", "b ./app worker", "-"),
            ("@a ./app worker, b ./app tick", "c ./app tock, @d ./app work", "b a"),
            ("-a ./app x", "b ./app x", "-"),
            ("b ./app y, -a ./app x", "a ./app x", "a"),
        ] {
            let old_jobs = jobs(old);
            let name = |index: Option<usize>| index.map_or("-", |i| old_jobs[i].name.as_str());
            let pairs: Vec<_> = pair(&old_jobs, &jobs(new)).into_iter().map(name).collect();
            assert_eq!(pairs.join(" "), expected, "{old} to {new}");
        }
    }
}
