//! Whose jobs a crontab file holds, and what it may ask for. These rules apply only to root.
//!
//! docs/rights.md states them for users.

use std::path::Path;

use nix::unistd::geteuid;

use super::sources::{self, Content};
use crate::sys::account::{Account, user_name};
use crate::sys::writers::Writers;
use crate::timer::Settings;

/// The rights of one file. The default is that it has mtimer's own.
#[derive(Default)]
pub struct Rights {
    /// The user whose own crontab it is, and whom its jobs run as.
    pub owner: Option<Account>,
    /// The jobs run as this user, who can write the file, so it gets no more than that user's rights.
    pub limited_to: Option<Account>,
}

/// The user whom a file in one of cron's own folders is named for, unless that is root.
///
/// The error says why the file is skipped.
pub fn spool_user(file: &Content) -> Result<Option<Account>, String> {
    let Some(name) = &file.name_in_spool else { return Ok(None) };
    match sources::user_named(name) {
        Some(user) => Ok(Some(user).filter(|user| !user.is_own())),
        None if file.access.owner == 0 => Ok(None),
        None => Err("skipped, since it is named for no user and is not root's".to_owned()),
    }
}

/// As cron does, this refuses a file in one of its folders that belongs to neither root nor the user
/// whom it is named for.
pub fn check_spool_owner(file: &Content) -> Result<(), String> {
    let Some(user) = file.name_in_spool.as_deref().and_then(sources::user_named) else {
        return Ok(());
    };
    if [0, user.uid()].contains(&file.access.owner) {
        return Ok(());
    }
    let name = user.name;
    let owner = user_name(file.access.owner);
    Err(format!("it is named for {name}, but belongs to {owner}: if you trust it, chown {name} it"))
}

/// The user who owns a file that is named for that user, unless that is root.
pub fn namesake(file: &Content) -> Option<Account> {
    let real_path = file.path.canonicalize().ok();
    let spellings = [Some(file.path.as_path()), real_path.as_deref()];
    let mut users =
        spellings.into_iter().filter_map(|path| sources::user_named(path?.file_name()?));
    users.find(|user| geteuid().is_root() && !user.is_own() && user.uid() == file.access.owner)
}

impl Rights {
    pub fn of_owner(owner: Account) -> Rights {
        Rights { limited_to: Some(owner.clone()), owner: Some(owner) }
    }

    /// For a file whose jobs run as the command line says.
    pub fn of_other_file(file: &Content, base: &Settings) -> Rights {
        let user = base.other_account().ok().flatten();
        Rights { owner: None, limited_to: user.filter(|user| user.is_among(&file.access.writers)) }
    }

    /// Root must not read for the user, by way of a link, what the user could not read.
    pub fn check_readable(&self, file: &Content) -> Result<(), String> {
        let Some(user) = &self.limited_to else { return Ok(()) };
        let is_same = |path: &Path| sources::bytes_of(path).as_ref() == Some(&file.bytes);
        if file.access.has_foreign_link && !user.work_as(|| is_same(&file.path)).unwrap_or(false) {
            return Err(format!(
                "a link that is not root's leads to it, and {} may not read it",
                user.name
            ));
        }
        Ok(())
    }

    /// Refuses a job whose `# mtimer:` lines have chosen another user.
    pub fn check_user(&self, job: &Settings) -> Result<(), String> {
        let Some(user) = &self.limited_to else { return Ok(()) };
        if job.account().ok().flatten().is_some_and(|chosen| chosen.uid() == user.uid()) {
            return Ok(());
        }
        Err(format!(
            "{0} can write this file, so its jobs run as {0} and '# mtimer:' cannot choose a user: take --user out",
            user.name
        ))
    }

    /// Those who can write the file, and would gain rights by it that they don't have.
    pub fn strangers(&self, file: &Content) -> Writers {
        match &self.limited_to {
            Some(user) => user.others_among(&file.access.writers),
            None => file.access.writers.clone(),
        }
    }
}
