//! Tells one boot from another.

/// Within it, a pid and a birth time mean one process. On Linux that takes the PID namespace too.
#[cfg(target_os = "linux")]
pub fn identity() -> Option<String> {
    let own = std::fs::read_link("/proc/self").ok()?;
    // A `/proc` of another namespace would name that one's processes.
    if own.as_os_str() != nix::unistd::getpid().to_string().as_str() {
        return None;
    }
    let boot = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
    let namespace = std::fs::read_link("/proc/self/ns/pid").ok()?;
    Some(format!("{} {}", boot.trim(), namespace.display()))
}

/// Within it, a pid and a birth time mean one process.
#[cfg(not(target_os = "linux"))]
pub fn identity() -> Option<String> {
    let name = if cfg!(target_os = "macos") { c"kern.bootsessionuuid" } else { c"kern.boot_id" };
    let mut value = [0u8; 64];
    let mut length = value.len();
    // SAFETY: `length` is the room in `value`, and no new value is given.
    let result = unsafe {
        let (value, none) = (value.as_mut_ptr().cast(), std::ptr::null_mut());
        nix::libc::sysctlbyname(name.as_ptr(), value, &mut length, none, 0)
    };
    let bytes = value.get(..length).filter(|_| result == 0)?;
    Some(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}
