//! The files of `report --file`: which words are logs, and in which order to read them.

use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};

use jiff::Timestamp;

use super::read;
use crate::sys::folder::Identity;

/// How far into a file its first event is looked for.
const PEEKED_BYTES: u64 = 1 << 20;

/// The time and the timer of a log's first event. Only a regular file can be read twice.
fn first_event(path: &Path) -> io::Result<Option<(Timestamp, String)>> {
    if !path.is_file() {
        return Ok(None);
    }
    let mut first = None;
    let found = read::read(BufReader::new(File::open(path)?.take(PEEKED_BYTES)), |line| {
        first = line.time.parse().ok().map(|time| (time, line.name.into_owned()));
        // The error only ends the reading.
        if first.is_some() { Err(ErrorKind::Interrupted.into()) } else { Ok(Ok(())) }
    });
    if first.is_some() { Ok(first) } else { found.map(|_| None) }
}

/// Whether a word after `--file FILE` is one more of a glob's files, and not a timer's name. A timer
/// is often named after a script that lies in the same directory, so existing is not enough.
pub fn is_log(word: &Path) -> bool {
    let Ok(metadata) = word.metadata() else { return false };
    let looks_like_path =
        word.as_os_str().as_encoded_bytes().iter().any(|byte| b"./".contains(byte));
    match first_event(word) {
        Ok(Some((_, timer))) => Path::new(&timer) != word,
        // A log that is empty, or one from a pipe.
        Ok(None) => looks_like_path && metadata.len() == 0,
        // A log that is compressed or closed, which should be refused as that.
        Err(_) => looks_like_path,
    }
}

/// Each file once, the one that begins earliest first, so that rotated logs may come in any order.
pub fn in_order(mut paths: Vec<PathBuf>) -> Vec<PathBuf> {
    let mut seen = Vec::new();
    paths.retain(|path| {
        let Ok(identity) = path.metadata().map(|metadata| Identity::from(&metadata)) else {
            return true;
        };
        let is_new = !seen.contains(&identity);
        seen.push(identity);
        is_new
    });
    if paths.len() > 1 {
        paths.sort_by_cached_key(|path| match first_event(path) {
            Ok(Some((time, _))) => time,
            _ => Timestamp::MAX,
        });
    }
    paths
}
