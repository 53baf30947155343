//! The `mtimer` binary. All of its work is done in the library.

#![no_main]

#[allow(unsafe_code)]
#[path = "sys/entry.rs"]
mod entry;
