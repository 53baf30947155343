//! Whether a filter on system calls may end this process for making an optional one.

use std::sync::OnceLock;

/// In doubt, there is one. Asking the kernel directly would itself be such a call.
pub fn is_filtered() -> bool {
    static IS_FILTERED: OnceLock<bool> = OnceLock::new();
    *IS_FILTERED.get_or_init(|| {
        let Ok(status) = std::fs::read("/proc/self/status") else { return true };
        let status = String::from_utf8_lossy(&status);
        status
            .lines()
            .any(|line| line.strip_prefix("Seccomp:").is_some_and(|mode| mode.trim() != "0"))
    })
}
