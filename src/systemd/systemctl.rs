//! Calls to systemd.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use nix::unistd::geteuid;

use crate::sys::{account, child, describe};
use crate::timer::Refusal;

/// The system's service manager, or the user's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Manager {
    pub is_system: bool,
}

/// Whether the machine is. Any user may ask.
pub fn is_shutting_down() -> bool {
    let ask = duct::cmd!("systemctl", "is-system-running").stdin_null().stderr_null().unchecked();
    ask.before_spawn(child::unblock_signals).read().is_ok_and(|state| state == "stopping")
}

impl Manager {
    pub fn own() -> Manager {
        Manager { is_system: geteuid().is_root() }
    }

    /// Fails with what systemctl has said.
    pub fn call(self, arguments: &[&str]) -> Result<()> {
        let scope = (!self.is_system).then_some("--user");
        let mut systemctl = duct::cmd("systemctl", scope.iter().chain(arguments));
        if !self.is_system && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
            // cron and `su` don't set it, and without it systemctl can't find the user's manager.
            systemctl = systemctl.env("XDG_RUNTIME_DIR", format!("/run/user/{}", geteuid()));
        }
        let output = systemctl.stdin_null().stdout_null().stderr_capture().unchecked().run();
        let output =
            output.map_err(|error| Refusal::new(format!("systemctl: {}", describe(&error))))?;
        if !output.status.success() {
            let said = String::from_utf8_lossy(&output.stderr);
            let cause = said.lines().next().map_or(output.status.to_string(), str::to_owned);
            bail!(Refusal::new(format!("systemctl {}: {cause}", arguments.join(" "))));
        }
        Ok(())
    }

    pub fn check_running(self) -> Result<()> {
        anyhow::ensure!(crate::sys::MAY_HAVE_SYSTEMD, "this system has no systemd");
        self.call(&["show-environment"])
    }

    pub fn unit_folder(self) -> Result<PathBuf> {
        if self.is_system {
            return Ok("/etc/systemd/system".into());
        }
        let chosen = std::env::var_os("XDG_CONFIG_HOME")
            .map(PathBuf::from)
            .filter(|path| path.is_absolute());
        let config = chosen.or_else(|| Some(account::home()?.join(".config")));
        Ok(config.context("there is no home folder to keep the unit in")?.join("systemd/user"))
    }

    /// What to type, if this user's units would end at logout and not start at boot.
    pub fn lingering_advice(self) -> Option<String> {
        if self.is_system {
            return None;
        }
        let user = account::own_user()?.name;
        let lingers = Path::new("/var/lib/systemd/linger").join(&user).exists();
        (!lingers).then(|| format!("your units run only while you are logged in: to have them run from boot on, type 'loginctl enable-linger {user}'"))
    }
}
