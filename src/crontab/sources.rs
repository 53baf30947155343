//! Finds and reads the files that `mtimer crontab` was given.

use std::ffi::{OsStr, OsString};
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use nix::unistd::geteuid;

use crate::store::CrontabKey;
use crate::sys::account::Account;
use crate::sys::describe;
use crate::sys::folder::Identity;
use crate::sys::writers::{self, Writers};
use crate::timer::Text;
use crate::timer::text::printable;

const MAX_FILE_BYTES: u64 = 1 << 20;
/// Their lines have a user column, as they do for cron.
const SYSTEM_PLACES: [&str; 2] = ["/etc/crontab", "/etc/cron.d"];

/// Where the common crons keep one file for each user, named for that user. Such a folder also
/// counts below another, as when a host's is mounted into a container.
const SPOOL_FOLDERS: [&str; 9] = [
    "/var/spool/cron",          // cronie
    "/var/spool/cron/crontabs", // Debian, busybox, dcron and Solaris
    "/var/spool/cron/tabs",     // SUSE
    "/var/spool/fcron",
    "/etc/crontabs",      // Alpine and OpenWrt
    "/var/cron/tabs",     // The BSDs
    "/usr/lib/cron/tabs", // macOS
    "/var/at/tabs",       // Where that leads
    "/usr/spool/cron/crontabs",
];
/// What is read from here is a descriptor that mtimer's caller has opened.
const INHERITED_PLACES: [&str; 3] = ["/dev/stdin", "/dev/fd", "/proc"];
const STANDARD_INPUT: &str = "stdin";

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
    /// It came from standard input or a pipe.
    pub is_piped: bool,
    /// It was found in a folder, so that an error in it doesn't stop the other files.
    pub is_in_folder: bool,
    /// Its name in one of cron's folders for users' files. Only root goes by this.
    pub name_in_spool: Option<OsString>,
    pub access: Access,
}

/// Who besides root can change what a file holds. It is empty unless mtimer runs as root.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Access {
    pub owner: u32,
    /// Those who can write the file or replace it.
    pub writers: Writers,
    /// Whether somebody else can write the file itself.
    pub is_writable_by_others: bool,
    /// Whether it was reached through a link that is not root's.
    pub has_foreign_link: bool,
}

impl Access {
    /// `metadata` is that of the open file. `path` is none for standard input.
    fn of(path: Option<&Path>, metadata: &Metadata) -> Access {
        let path =
            path.filter(|path| !INHERITED_PLACES.iter().any(|place| path.starts_with(place)));
        let is_named_pipe = path.is_some() && metadata.file_type().is_fifo();
        // Root itself has supplied whatever comes from a terminal or an unnamed pipe.
        if !geteuid().is_root() || !(metadata.is_file() || is_named_pipe) {
            return Access::default();
        }
        let mut writers = Writers::of_file(path.unwrap_or(Path::new("")), metadata);
        let is_writable_by_others = !writers.is_empty();
        let mut has_foreign_link = false;
        if let Some(path) = path {
            let trace = writers::trace(path);
            // Somebody may have had a link there only for the moment at which it was opened.
            let was_swapped =
                !trace.writers.is_empty() && trace.target != Some(Identity::from(metadata));
            has_foreign_link = trace.has_foreign_link || was_swapped;
            writers.0.extend(trace.writers.0);
        }
        Access { owner: metadata.uid(), writers, is_writable_by_others, has_foreign_link }
    }
}

/// All the files at one moment.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Snapshot {
    pub files: Vec<Content>,
    pub errors: Vec<String>,
    /// The files in a folder that can't be read, each with its error.
    pub unreadable: Vec<(Content, String)>,
    /// About the files in a folder that are passed over.
    pub notes: Vec<String>,
}

impl Snapshot {
    /// A file that has been named twice is added once.
    fn add(&mut self, content: Result<Content, String>) {
        match content {
            Ok(content) if self.files.iter().any(|other| is_same_file(other, &content)) => {}
            Ok(content) => self.files.push(content),
            Err(error) => self.errors.push(error),
        }
    }

    fn add_folder(&mut self, folder: &Path) {
        let (files, skipped) = match members(folder) {
            Ok(members) => members,
            Err(error) => {
                return self.errors.push(format!("{}: {}", shown(folder), describe(&error)));
            }
        };
        for path in skipped {
            self.notes.push(format!(
                "{}: skipped, as cron skips a name with more than letters, digits, - and _",
                shown(&path)
            ));
        }
        for path in files {
            match open(&path, nix::libc::O_NONBLOCK) {
                Ok(content) => self.add(Ok(Content { is_in_folder: true, ..content })),
                Err(error) => self.unreadable.push((Content { path, ..Content::default() }, error)),
            }
        }
    }
}

impl Content {
    pub fn label(&self) -> String {
        shown(&self.path)
    }

    /// None for what was piped in.
    pub fn full_path(&self) -> Option<Text> {
        if self.is_piped {
            return None;
        }
        Text::new(std::path::absolute(&self.path).ok()?).ok()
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
                    .and_then(|stdin| read(stdin, None)),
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
            match source {
                Source::Once(content) => snapshot.add(content.clone()),
                Source::Path(folder) if folder.is_dir() => snapshot.add_folder(folder),
                Source::Path(file) => snapshot.add(open(file, nix::libc::O_NONBLOCK)),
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

    pub fn can_be_read_again(&self) -> bool {
        self.0.iter().all(|source| matches!(source, Source::Path(_)))
    }

    /// The paths as they were given, made absolute.
    pub fn given(&self) -> Vec<PathBuf> {
        let path_of = |source: &Source| match source {
            Source::Path(path) => std::path::absolute(path).unwrap_or_else(|_| path.clone()),
            Source::Once(_) => STANDARD_INPUT.into(),
        };
        self.0.iter().map(path_of).collect()
    }

    pub fn key(&self) -> CrontabKey {
        CrontabKey::of(self.given().iter().map(PathBuf::as_path))
    }

    /// What `status` calls this crontab.
    pub fn label(&self) -> String {
        let first = self.given().into_iter().next().unwrap_or_default();
        printable(first.as_os_str().as_encoded_bytes())
    }

    /// Keys that two processes share only if they run the same crontab: the files' paths, or the
    /// text that was piped in.
    pub fn identities(&self) -> Vec<Vec<u8>> {
        let in_real_folder =
            |path: &Path| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        let mut identities = Vec::new();
        for path in self.paths() {
            for spelling in [in_real_folder(&path), path.canonicalize().ok()].into_iter().flatten()
            {
                identities.push(spelling.into_os_string().into_encoded_bytes());
            }
        }
        for source in &self.0 {
            if let Source::Once(Ok(content)) = source {
                identities.push(content.bytes.clone());
            }
        }
        identities
    }
}

fn is_same_file(one: &Content, other: &Content) -> bool {
    one.bytes == other.bytes
        && matches!((one.path.canonicalize(), other.path.canonicalize()), (Ok(a), Ok(b)) if a == b)
}

/// The files of a folder that cron would read, and those that it would skip, each in order.
fn members(folder: &Path) -> io::Result<(Vec<PathBuf>, Vec<PathBuf>)> {
    let mut files =
        folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    files.retain(|path| path.is_file());
    files.sort();
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_".contains(byte);
    let is_spool = is_spool(folder);
    Ok(files.into_iter().partition(|path| {
        let name = path.file_name().unwrap_or_default();
        // A user's name may have a dot in it.
        name.as_encoded_bytes().iter().all(is_plain) || (is_spool && user_named(name).is_some())
    }))
}

/// A number doesn't count here, as it doesn't for cron.
pub fn user_named(name: &OsStr) -> Option<Account> {
    Account::find(name.to_str()?).filter(|user| name == user.name.as_str())
}

fn is_spool(folder: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|metadata| Identity::from(&metadata));
    let Some(own) = identity(folder) else { return false };
    let spellings = [std::path::absolute(folder).ok(), folder.canonicalize().ok()];
    let is_it = |spool: &&str| {
        identity(spool.as_ref()) == Some(own)
            || spellings.iter().flatten().any(|path| path.ends_with(&spool[1..]))
    };
    geteuid().is_root() && SPOOL_FOLDERS.iter().any(is_it)
}

/// What a file holds, up to the most that a crontab may.
pub fn bytes_of(path: &Path) -> Option<Vec<u8>> {
    let file = File::options().read(true).custom_flags(nix::libc::O_NONBLOCK).open(path).ok()?;
    let mut bytes = Vec::new();
    file.take(MAX_FILE_BYTES).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

fn open(path: &Path, flags: i32) -> Result<Content, String> {
    let file = File::options().read(true).custom_flags(flags).open(path);
    read(file.map_err(|error| format!("{}: {}", shown(path), describe(&error)))?, Some(path))
}

/// `given` is none for standard input.
fn read(file: File, given: Option<&Path>) -> Result<Content, String> {
    let path = given.unwrap_or(STANDARD_INPUT.as_ref());
    let mut bytes = Vec::new();
    let metadata =
        (&file).take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).and_then(|_| file.metadata());
    let metadata = metadata.map_err(|error| format!("{}: {}", shown(path), describe(&error)))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(format!("{}: it is over 1 MiB, which is the most for a crontab", shown(path)));
    }
    let spellings =
        given.into_iter().flat_map(|path| [std::path::absolute(path), path.canonicalize()]);
    let spellings: Vec<_> = spellings.flatten().collect();
    let in_spool = spellings.iter().find(|path| path.parent().is_some_and(is_spool));
    Ok(Content {
        is_in_folder: false,
        is_piped: given.is_none() || !metadata.is_file(),
        is_system: spellings
            .iter()
            .any(|path| SYSTEM_PLACES.iter().any(|place| path.starts_with(place))),
        name_in_spool: in_spool.and_then(|path| path.file_name()).map(OsString::from),
        access: Access::of(given, &metadata),
        path: path.into(),
        bytes,
    })
}
