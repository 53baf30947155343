//! An open folder. It stays the same folder when it is renamed, or another takes its path.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};

use nix::errno::Errno;
use nix::fcntl::{OFlag, open, openat, renameat};
use nix::sys::stat::{Mode, mkdirat};
use nix::unistd::{UnlinkatFlags, unlinkat};
// On 32-bit machines, nix's versions of these fail on large files, inode numbers and times.
use rustix::fs::{AtFlags, Dir, FileType, statat};

#[cfg(target_os = "linux")]
const ALWAYS: OFlag = OFlag::O_CLOEXEC.union(OFlag::O_LARGEFILE);
#[cfg(not(target_os = "linux"))]
const ALWAYS: OFlag = OFlag::O_CLOEXEC;

/// Tells files apart, whatever they are called.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Identity {
    pub device: u64,
    pub inode: u64,
}

impl From<&Metadata> for Identity {
    fn from(metadata: &Metadata) -> Identity {
        Identity { device: metadata.dev(), inode: metadata.ino() }
    }
}

impl Identity {
    pub fn of(file: &File) -> io::Result<Identity> {
        Ok(Identity::from(&file.metadata()?))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Durability {
    /// On disk when the call returns.
    Synced,
    /// For what means nothing after a reboot.
    Cached,
}

#[derive(Debug)]
pub struct Folder(File);

/// Turns "no such file" into `None`.
pub fn if_present<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        result => result.map(Some),
    }
}

pub fn sync_all(file: &File) -> io::Result<()> {
    or_plain_fsync(file, file.sync_all())
}

pub fn sync_data(file: &File) -> io::Result<()> {
    or_plain_fsync(file, file.sync_data())
}

/// On macOS std asks for F_FULLFSYNC, which some file systems don't have. Any other error stands,
/// since a second call could report success for data that has been lost.
fn or_plain_fsync(file: &File, synced: io::Result<()>) -> io::Result<()> {
    let not_offered = [Errno::ENOTSUP, Errno::EOPNOTSUPP, Errno::ENOTTY, Errno::EINVAL];
    match synced.as_ref().err().and_then(io::Error::raw_os_error).map(Errno::from_raw) {
        Some(errno) if not_offered.contains(&errno) => Ok(rustix::fs::fsync(file)?),
        _ => synced,
    }
}

impl Folder {
    pub fn open(path: &Path, flags: OFlag) -> io::Result<Folder> {
        let file = File::from(open(path, flags | OFlag::O_DIRECTORY | ALWAYS, Mode::empty())?);
        // gVisor follows a link to a folder in spite of this flag.
        if flags.contains(OFlag::O_NOFOLLOW)
            && Identity::from(&path.symlink_metadata()?) != Identity::of(&file)?
        {
            return Err(Errno::ENOTDIR.into());
        }
        Ok(Folder(file))
    }

    pub fn child(&self, name: &str) -> io::Result<Folder> {
        self.file(name, OFlag::O_DIRECTORY).map(Folder)
    }

    pub fn create_child(&self, name: &str) -> io::Result<Folder> {
        match mkdirat(&self.0, name, Mode::S_IRWXU) {
            Ok(()) | Err(Errno::EEXIST) => self.child(name),
            Err(errno) => Err(errno.into()),
        }
    }

    /// A file that this creates is private. Links are not followed.
    pub fn file(&self, name: &str, flags: OFlag) -> io::Result<File> {
        let flags = flags | ALWAYS | OFlag::O_NOFOLLOW;
        Ok(openat(&self.0, name, flags, Mode::S_IRUSR | Mode::S_IWUSR)?.into())
    }

    pub fn has(&self, name: &str) -> io::Result<bool> {
        Ok(if_present(self.identity_of(name))?.is_some())
    }

    #[allow(clippy::unnecessary_cast, reason = "the types vary by system")]
    pub(super) fn identity_of(&self, name: &str) -> io::Result<Identity> {
        let stat = statat(&self.0, name, AtFlags::SYMLINK_NOFOLLOW)?;
        Ok(Identity { device: stat.st_dev as u64, inode: stat.st_ino as u64 })
    }

    pub fn read(&self, name: &str) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.file(name, OFlag::O_RDONLY)?.read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Readers see the old file or the new one, never a part. `prepare` sees the new one before
    /// they do. Only one process at a time may replace a given name.
    pub fn replace(
        &self,
        name: &str,
        bytes: &[u8],
        durability: Durability,
        prepare: impl FnOnce(&File) -> io::Result<()>,
    ) -> io::Result<File> {
        let draft = format!(".{name}.new");
        let write = || {
            let mut file = self.file(&draft, OFlag::O_RDWR | OFlag::O_CREAT | OFlag::O_TRUNC)?;
            file.write_all(bytes)?;
            if durability == Durability::Synced {
                sync_all(&file)?;
            }
            prepare(&file)?;
            self.rename(&draft, name)?;
            Ok(file)
        };
        let file = write().inspect_err(|_: &io::Error| drop(self.remove(&draft)))?;
        if durability == Durability::Synced {
            // The file has been replaced, so a failure here must not be reported as "unchanged".
            self.sync();
        }
        Ok(file)
    }

    /// Puts the names that have been added or removed on disk, as far as the file system can.
    pub fn sync(&self) {
        let _ = sync_all(&self.0);
    }

    /// Removes a file that may be open, after moving it to the folder `elsewhere` under the name
    /// `passing`. NFS and FUSE keep an open file under a hidden name until it is closed, which
    /// would keep this folder from being removed.
    pub fn remove_through(&self, name: &str, elsewhere: &Folder, passing: &str) -> io::Result<()> {
        let is_file = statat(&self.0, name, AtFlags::SYMLINK_NOFOLLOW)
            .is_ok_and(|stat| FileType::from_raw_mode(stat.st_mode).is_file());
        if is_file && renameat(&self.0, name, &elsewhere.0, passing).is_ok() {
            return elsewhere.remove(passing);
        }
        self.remove(name)
    }

    pub fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        Ok(renameat(&self.0, from, &self.0, to)?)
    }

    /// Removes a file, if it is there.
    pub fn remove(&self, name: &str) -> io::Result<()> {
        if_present(unlinkat(&self.0, name, UnlinkatFlags::NoRemoveDir).map_err(Into::into))
            .map(drop)
    }

    pub fn remove_child(&self, name: &str) -> io::Result<()> {
        Ok(unlinkat(&self.0, name, UnlinkatFlags::RemoveDir)?)
    }

    pub fn names(&self) -> io::Result<Vec<String>> {
        let mut names = Vec::new();
        for entry in Dir::read_from(&self.0)? {
            let entry = entry?;
            names.extend(
                entry
                    .file_name()
                    .to_str()
                    .ok()
                    .filter(|name| ![".", ".."].contains(name))
                    .map(str::to_owned),
            );
        }
        Ok(names)
    }

    pub fn identity(&self) -> io::Result<Identity> {
        Identity::of(&self.0)
    }

    pub fn is_at(&self, path: &Path) -> bool {
        path.metadata().is_ok_and(|found| self.identity().ok() == Some(Identity::from(&found)))
    }

    pub fn try_clone(&self) -> io::Result<Folder> {
        self.0.try_clone().map(Folder)
    }

    pub fn as_file(&self) -> &File {
        &self.0
    }
}

/// The current directory as the user's shell names it, links included. A deploy that swaps such a
/// link then takes the timer along.
pub fn working_directory() -> io::Result<PathBuf> {
    let identity = |path: &Path| path.metadata().ok().map(|metadata| Identity::from(&metadata));
    let is_right = |named: &PathBuf| {
        let is_plain =
            named.is_absolute() && named.components().all(|part| part != Component::ParentDir);
        is_plain && identity(named).is_some_and(|named| Some(named) == identity(Path::new(".")))
    };
    std::env::var_os("PWD")
        .map(PathBuf::from)
        .filter(is_right)
        .map_or_else(std::env::current_dir, Ok)
}

/// `path` from the [`working_directory`], with no link resolved.
pub fn absolute(path: &Path) -> io::Result<PathBuf> {
    if path.is_absolute() || path.as_os_str().is_empty() {
        return std::path::absolute(path);
    }
    std::path::absolute(working_directory()?.join(path))
}

pub fn check_enterable(directory: &Path) -> io::Result<()> {
    Ok(super::account::may_access(&directory.join("."), nix::unistd::AccessFlags::X_OK)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_sync_that_is_not_offered_is_tried_another_way() {
        let file = tempfile::tempfile().unwrap();
        let is_made_up = |errno: Errno| or_plain_fsync(&file, Err(errno.into())).is_ok();
        assert_eq!([Errno::ENOTSUP, Errno::EIO].map(is_made_up), [true, false]);
    }
}
