//! The operating system: clocks, signals, processes, folders and locks.
//!
//! This is the only module that may use `unsafe`.

#![allow(unsafe_code)]

pub mod account;
pub mod child;
pub mod clock;
pub mod family;
pub mod folder;
pub mod lock;
pub mod pipe;
pub mod process;
pub mod procfs;
pub mod progress;
pub mod signals;
pub mod spawn;
pub mod terminal;
pub mod thread;
pub mod watch;

/// An error's text without the `(os error 2)` that std appends.
pub fn describe(error: &std::io::Error) -> String {
    match error.raw_os_error() {
        Some(code) => nix::errno::Errno::from_raw(code).desc().to_owned(),
        None => error.to_string(),
    }
}

/// Whether an error, or any of its causes, is for want of space.
pub fn is_disk_full(error: &anyhow::Error) -> bool {
    use std::io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<std::io::Error>());
    causes.any(|cause| [StorageFull, QuotaExceeded, FileTooLarge].contains(&cause.kind()))
}
