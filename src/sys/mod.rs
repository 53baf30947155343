//! The operating system: clocks, signals, processes, folders and locks.
//!
//! This is the only module that may use `unsafe`, or know which system it is on.

#![allow(unsafe_code)]

mod access_list;
pub mod account;
pub mod child;
pub mod clock;
pub mod descriptors;
mod disposition;
pub mod folder;
pub mod heap;
pub mod held_file;
pub mod kill;
pub mod lock;
pub mod pipe;
pub mod process;
mod process_locks;
pub mod processes;
pub mod progress;
pub mod signals;
pub mod socket;
pub mod terminal;
pub mod thread;
pub mod tree;
pub mod writers;

#[cfg_attr(all(target_os = "linux", not(feature = "posix")), path = "linux/mod.rs")]
#[cfg_attr(any(not(target_os = "linux"), feature = "posix"), path = "posix/mod.rs")]
mod native;

pub use native::{
    Alarms, PREPARED_SPAWN, Watcher, adopt_orphans, prefer_short_slices, shorten_slice,
    signal_on_new_entries,
};

pub const MAY_HAVE_SYSTEMD: bool = cfg!(target_os = "linux");

/// An error's text without the `(os error 2)` that std appends.
pub fn describe(error: &std::io::Error) -> String {
    match error.raw_os_error() {
        Some(code) => nix::errno::Errno::from_raw(code).desc().to_owned(),
        None => error.to_string(),
    }
}

pub fn is_out_of_space(error: &std::io::Error) -> bool {
    use std::io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    [StorageFull, QuotaExceeded, FileTooLarge].contains(&error.kind())
}

/// Whether an error is about the system at this moment, and says nothing about the file.
pub fn is_passing(error: &std::io::Error) -> bool {
    use nix::errno::Errno::{self, EAGAIN, EINTR, EIO, EMFILE, ENFILE, ENOMEM, ESTALE, ETIMEDOUT};
    let errno = error.raw_os_error().map(Errno::from_raw);
    matches!(errno, Some(EMFILE | ENFILE | ENOMEM | EAGAIN | EINTR | EIO | ESTALE | ETIMEDOUT))
}

/// Whether an error, or any of its causes, is for want of space.
pub fn is_disk_full(error: &anyhow::Error) -> bool {
    error.chain().filter_map(|cause| cause.downcast_ref()).any(is_out_of_space)
}
