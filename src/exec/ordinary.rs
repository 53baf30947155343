//! The ordinary way to start a callback, with duct. Only a tick's first try goes the faster
//! way, in `sys/linux/spawn.rs`.

use std::ffi::{CString, OsStr};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::sync::Arc;

use nix::unistd::Pid;

use crate::sys::child::{self, Request};

/// Returns when the child has called exec. The handle must be kept until the child is reaped, since
/// dropping it earlier would collect the exit status.
pub fn spawn(request: &Arc<Request>, may_be_refused: bool) -> io::Result<(Pid, duct::Handle)> {
    let arguments = request.arguments.iter().skip(1).map(os_str);
    let variables = request.environment.iter().map(|entry| super::environment::split(entry));
    let mut expression =
        duct::cmd(os_str(&request.path), arguments).full_env(variables).unchecked();
    if let [Some(output), _] = &request.streams {
        expression = expression.stdout_file(output.try_clone()?);
    }
    if let [_, Some(errors)] = &request.streams {
        expression = expression.stderr_file(errors.try_clone()?);
    }
    let request = Arc::clone(request);
    let handle = expression
        .before_spawn(move |command| {
            if let Some(name) = request.arguments.first() {
                command.arg0(os_str(name));
            }
            child::set_up_before_exec(command, &request, may_be_refused);
            Ok(())
        })
        .start()?;
    let pid = handle.pids().first().map(|&pid| Pid::from_raw(pid as i32));
    Ok((pid.ok_or_else(|| io::Error::other("no process was started"))?, handle))
}

fn os_str(string: &CString) -> &OsStr {
    OsStr::from_bytes(string.as_bytes())
}
