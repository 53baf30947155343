//! Finds and reads the files that `mtimer crontab` was given.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use crate::sys::describe;
use crate::timer::text::printable;

const LONGEST_FILE: u64 = 1 << 20;
/// Their lines have a user column, as they do for cron.
const SYSTEM_PLACES: [&str; 2] = ["/etc/crontab", "/etc/cron.d"];

pub struct Sources(Vec<Source>);

enum Source {
    /// A file or a folder, which is read again when it changes.
    Path(PathBuf),
    /// Standard input or a pipe, which can only be read once.
    Once(Result<Content, String>),
}

/// One file, as it was when it was read.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Content {
    /// As the user would name it.
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    pub is_system: bool,
    /// It is root's, and nobody else may write to it.
    pub is_roots_alone: bool,
}

/// All the files at one moment.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Snapshot {
    pub files: Vec<Content>,
    pub errors: Vec<String>,
    /// About the files in a folder that are passed over.
    pub notes: Vec<String>,
}

impl Content {
    pub fn label(&self) -> String {
        shown(&self.path)
    }
}

fn shown(path: &Path) -> String {
    printable(path.as_os_str().as_encoded_bytes())
}

impl Sources {
    pub fn new(paths: &[PathBuf]) -> Sources {
        let source = |path: &PathBuf| match path.metadata() {
            _ if path == Path::new("-") => Source::Once(
                crate::sys::pipe::duplicate(io::stdin())
                    .map_err(|error| describe(&error))
                    .and_then(|stdin| read(stdin, "stdin".as_ref())),
            ),
            Ok(metadata) if !metadata.is_file() && !metadata.is_dir() => {
                Source::Once(open(path, 0))
            }
            _ => Source::Path(path.clone()),
        };
        Sources(paths.iter().map(source).collect())
    }

    pub fn snapshot(&self) -> Snapshot {
        let mut snapshot = Snapshot::default();
        for source in &self.0 {
            let read = match source {
                Source::Once(content) => vec![content.clone()],
                Source::Path(folder) if folder.is_dir() => match members(folder) {
                    Ok((files, skipped)) => {
                        let note = |path: &PathBuf| {
                            format!(
                                "{}: skipped, as cron skips a name with more than letters, digits, - and _",
                                shown(path)
                            )
                        };
                        snapshot.notes.extend(skipped.iter().map(note));
                        files.iter().map(|file| open(file, nix::libc::O_NONBLOCK)).collect()
                    }
                    Err(error) => vec![Err(format!("{}: {}", shown(folder), describe(&error)))],
                },
                Source::Path(file) => vec![open(file, nix::libc::O_NONBLOCK)],
            };
            for content in read {
                match content {
                    Ok(content)
                        if snapshot.files.iter().any(|other| is_same_file(other, &content)) => {}
                    Ok(content) => snapshot.files.push(content),
                    Err(error) => snapshot.errors.push(error),
                }
            }
        }
        snapshot
    }

    /// The files and folders whose changes matter.
    pub fn paths(&self) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        for source in &self.0 {
            if let Source::Path(path) = source {
                paths.push(path.clone());
                paths.extend(members(path).unwrap_or_default().0);
            }
        }
        paths.iter().filter_map(|path| std::path::absolute(path).ok()).collect()
    }

    /// What two processes have in common only if they run the same crontab.
    pub fn identities(&self) -> Vec<Vec<u8>> {
        let in_real_folder =
            |path: &PathBuf| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        let paths = self.paths();
        let spellings = paths
            .iter()
            .flat_map(|path| [in_real_folder(path), path.canonicalize().ok()])
            .flatten();
        let read_once = self.0.iter().filter_map(|source| match source {
            Source::Once(Ok(content)) => Some(content.bytes.clone()),
            _ => None,
        });
        spellings.map(|path| path.into_os_string().into_encoded_bytes()).chain(read_once).collect()
    }
}

fn is_same_file(one: &Content, other: &Content) -> bool {
    one.bytes == other.bytes
        && one
            .path
            .canonicalize()
            .is_ok_and(|path| other.path.canonicalize().is_ok_and(|other| other == path))
}

/// The files of a folder that cron would read, and those that it would skip, each in order.
fn members(folder: &Path) -> io::Result<(Vec<PathBuf>, Vec<PathBuf>)> {
    let mut files =
        folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    files.retain(|path| path.is_file());
    files.sort();
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_".contains(byte);
    Ok(files.into_iter().partition(|path| {
        path.file_name().unwrap_or_default().as_encoded_bytes().iter().all(is_plain)
    }))
}

fn open(path: &Path, flags: i32) -> Result<Content, String> {
    let file = File::options().read(true).custom_flags(flags).open(path);
    read(file.map_err(|error| format!("{}: {}", shown(path), describe(&error)))?, path)
}

fn read(file: File, path: &Path) -> Result<Content, String> {
    let mut bytes = Vec::new();
    let metadata =
        (&file).take(LONGEST_FILE + 1).read_to_end(&mut bytes).and_then(|_| file.metadata());
    let metadata = metadata.map_err(|error| format!("{}: {}", shown(path), describe(&error)))?;
    if bytes.len() as u64 > LONGEST_FILE {
        return Err(format!("{}: it is over 1 MiB, which is the most for a crontab", shown(path)));
    }
    let spellings = [std::path::absolute(path), path.canonicalize()];
    Ok(Content {
        is_system: spellings
            .iter()
            .flatten()
            .any(|path| SYSTEM_PLACES.iter().any(|place| path.starts_with(place))),
        // Whatever else is read from, root has handed over itself.
        is_roots_alone: !metadata.is_file()
            || (metadata.uid() == 0 && metadata.mode() & 0o022 == 0),
        path: path.into(),
        bytes,
    })
}
