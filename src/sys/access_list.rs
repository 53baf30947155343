//! Whether a file's access control list may let somebody write whom its mode doesn't name.

use std::fs::Metadata;
use std::path::Path;

/// Here the group's bits are the most that any entry of the list may grant.
#[cfg(target_os = "linux")]
pub fn may_grant_writing(path: &Path, metadata: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    metadata.mode() & 0o020 != 0
        && rustix::fs::getxattr(path, "system.posix_acl_access", &mut [0u8; 0]).is_ok()
}

/// Here a list grants what it likes, whatever the mode shows. So any entry that allows something
/// counts. One that denies, as macOS puts on home folders, doesn't.
#[cfg(not(target_os = "linux"))]
pub fn may_grant_writing(path: &Path, _: &Metadata) -> bool {
    use std::ffi::{CString, c_char, c_int, c_void};
    use std::os::unix::ffi::OsStrExt;

    unsafe extern "C" {
        fn acl_get_file(path: *const c_char, kind: c_int) -> *mut c_void;
        fn acl_free(list: *mut c_void) -> c_int;
        #[cfg(target_os = "macos")]
        fn acl_get_entry(list: *mut c_void, which: c_int, entry: *mut *mut c_void) -> c_int;
        #[cfg(target_os = "macos")]
        fn acl_get_tag_type(entry: *mut c_void, tag: *mut c_int) -> c_int;
        #[cfg(not(target_os = "macos"))]
        fn acl_is_trivial_np(list: *mut c_void, is_trivial: *mut c_int) -> c_int;
    }

    /// ACL_TYPE_EXTENDED.
    #[cfg(target_os = "macos")]
    const KINDS: &[c_int] = &[0x100];
    /// ACL_TYPE_NFS4 and ACL_TYPE_ACCESS.
    #[cfg(not(target_os = "macos"))]
    const KINDS: &[c_int] = &[4, 2];

    #[cfg(target_os = "macos")]
    let allows_more = |list| {
        let first_entry = 0;
        let next_entry = -1;
        let allow = 1;
        let mut which = first_entry;
        let mut entry = std::ptr::null_mut();
        let mut tag = 0;
        // SAFETY: `list` is valid, and each entry comes from it.
        while unsafe {
            acl_get_entry(list, which, &mut entry) == 0 && acl_get_tag_type(entry, &mut tag) == 0
        } {
            if tag == allow {
                return true;
            }
            which = next_entry;
        }
        false
    };
    #[cfg(not(target_os = "macos"))]
    let allows_more = |list| {
        let mut is_trivial = 0;
        // SAFETY: `list` is valid, and the call writes one int.
        unsafe { acl_is_trivial_np(list, &mut is_trivial) };
        is_trivial == 0
    };

    let Ok(path) = CString::new(path.as_os_str().as_bytes()) else { return false };
    KINDS.iter().any(|&kind| {
        // SAFETY: the path is a C string.
        let list = unsafe { acl_get_file(path.as_ptr(), kind) };
        if list.is_null() {
            return false;
        }
        let allows_more = allows_more(list);
        // SAFETY: the list has come from the call above, and is not used again.
        unsafe { acl_free(list) };
        allows_more
    })
}
