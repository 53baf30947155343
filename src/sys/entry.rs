//! Where the process begins.
//!
//! This takes the place of Rust's own start-up, which ignores SIGPIPE before anything can see how
//! it was set, and reads `/proc/self/maps` and maps a stack for each thread, only to be able to
//! name a stack overflow.

use std::ffi::{CStr, OsStr, OsString, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::sync::OnceLock;

use nix::libc;

use super::signals;

static CALLED_AS: OnceLock<OsString> = OnceLock::new();

// Loading the unwinder as a library would add to every start, and a release never unwinds.
#[cfg(all(target_os = "linux", target_env = "gnu", not(target_feature = "crt-static")))]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}

#[cfg_attr(not(test), unsafe(no_mangle))]
#[cfg_attr(test, expect(dead_code, reason = "the test harness has its own"))]
unsafe extern "C" fn main(count: c_int, words: *const *const c_char) -> c_int {
    fill_standard_descriptors();
    signals::survive_failed_writes();
    // SAFETY: the C library passes `count` strings, which last as long as the process.
    let word = |index| unsafe { CStr::from_ptr(*words.add(index)) };
    let mut words = (0..count as usize).map(|index| OsStr::from_bytes(word(index).to_bytes()));
    CALLED_AS.get_or_init(|| words.next().unwrap_or_default().to_owned());
    // Unlike a return, this flushes standard output.
    std::process::exit(crate::run(&words.map(OsStr::to_owned).collect::<Vec<_>>()).into())
}

/// The name by which the program was started.
pub(super) fn called_as() -> &'static OsStr {
    CALLED_AS.get().map(OsString::as_os_str).unwrap_or_default()
}

/// If the caller has closed one, the next file to be opened would take its place and get its output.
fn fill_standard_descriptors() {
    for fd in 0..3 {
        // SAFETY: the paths are C strings, and `open` takes the lowest free number, which is `fd`.
        unsafe {
            if libc::fcntl(fd, libc::F_GETFD) == -1
                && libc::open(c"/dev/null".as_ptr(), libc::O_RDWR) == -1
            {
                libc::open(c"/".as_ptr(), libc::O_RDONLY);
            }
        }
    }
}
