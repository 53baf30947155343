//! Where the process begins. This file belongs to the binary, and not to the library.
//!
//! It takes the place of Rust's own start-up, which ignores SIGPIPE before anything can see how the
//! caller had set it. Commands must inherit that setting.

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::os::unix::ffi::OsStrExt;

#[unsafe(no_mangle)]
unsafe extern "C" fn main(count: c_int, pointers: *const *const c_char) -> c_int {
    let mut arguments = Vec::new();
    for index in 0..count as usize {
        // SAFETY: the C library passes `count` strings, which last as long as the process.
        let argument = unsafe { CStr::from_ptr(*pointers.add(index)) };
        arguments.push(OsStr::from_bytes(argument.to_bytes()).to_owned());
    }
    // Unlike a return, this flushes standard output.
    std::process::exit(mtimer::run(&arguments).into())
}
