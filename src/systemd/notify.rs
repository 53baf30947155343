//! Tells systemd that a unit's timer can be found, so that `systemctl start` returns no sooner.

use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixDatagram;

use crate::sys::socket;

/// Commands don't get it, since only mtimer may speak for its unit.
pub const SOCKET_VARIABLE: &str = "NOTIFY_SOCKET";

/// It does nothing outside systemd. If it fails, systemd reports the unit's start as timed out.
pub fn ready() {
    let Some(name) = std::env::var_os(SOCKET_VARIABLE) else { return };
    let send = || -> io::Result<usize> {
        UnixDatagram::unbound()?.send_to_addr(b"READY=1", &socket::address_of(name.as_bytes())?)
    };
    let _ = send();
}
