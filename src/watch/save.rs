//! Saves an output to a new file.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use jiff::Timestamp;

use crate::sys::folder::sync_all;
use crate::when::zone;

/// It never overwrites a file, and leaves none that is incomplete.
pub fn save(text: &str, folder: &Path, now: Timestamp) -> io::Result<PathBuf> {
    let stem = zone::local().to_datetime(now).strftime("watch-%Y%m%d-%H%M%S").to_string();
    let mut path = folder.join(format!("{stem}.txt"));
    let mut number = 1;
    let mut file = loop {
        match File::create_new(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            created => break created?,
        }
        path = folder.join(format!("{stem}-{number}.txt"));
    };
    match file.write_all(text.as_bytes()).and_then(|()| sync_all(&file)) {
        Ok(()) => Ok(path),
        Err(error) => fs::remove_file(&path).and(Err(error)),
    }
}
