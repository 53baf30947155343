//! A timer's settings on disk.

use anyhow::{Context, Result};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::owner::Owner;
use super::timer::{self, TimerFolder};
use super::versioned::{self, Unreadable};
use crate::sys::folder::if_present;
use crate::sys::process::Umask;
use crate::timer::Name;
use crate::timer::{Id, Listing, Property, Refusal, Settings, Status, property};

/// What is stored of a timer, besides its status and logs.
#[derive(Debug, Clone)]
pub struct Record {
    pub owner: Owner,
    pub created: Timestamp,
    pub settings: Settings,
}

#[derive(Serialize, Deserialize)]
struct Stored<P> {
    created: Timestamp,
    /// This and the next two came with format version 3.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    umask: Option<Umask>,
    #[serde(default, rename = "log_is_users", skip_serializing_if = "std::ops::Not::not")]
    opens_log_as_user: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    runs_crontab: bool,
    /// This came with format version 4.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    waits_for_trigger: bool,
    properties: P,
}

fn staged_name(owner: Owner, name: &Name) -> String {
    format!("{}.{}", owner.record_file(), timer::encode(name))
}

impl Record {
    pub fn new(owner: Owner, settings: Settings) -> Record {
        Record { owner, created: Timestamp::now(), settings }
    }

    /// The lowest format version that holds it.
    pub fn version(&self) -> u64 {
        if self.settings.waits_for_trigger {
            return 4;
        }
        if self.settings.umask.is_some() || self.settings.opens_log_as_user {
            return 3;
        }
        self.newest_property().map_or(1, |property| property.version.max(2))
    }

    /// Of the properties that don't have their default, the one from the latest format version.
    pub fn newest_property(&self) -> Option<&'static Property> {
        let (defaults, status) = (Settings::default(), Status::default());
        let is_set = |property: &&Property| {
            property.version > 1
                && property.get(&self.settings, &status) != property.get(&defaults, &status)
        };
        // Cron and Shell are in version 1, but accept more spellings since version 2.
        let Settings { cron, shell, .. } = &self.settings;
        let respelled = [
            cron.as_ref().is_some_and(|cron| !cron.is_classic()).then_some(Id::Cron),
            shell
                .as_ref()
                .is_some_and(|shell| shell.as_bytes().contains(&b' ') && !shell.as_path().exists())
                .then_some(Id::Shell),
        ];
        let respelled = respelled.into_iter().flatten().map(Id::property);
        respelled.chain(Property::writable().filter(is_set)).max_by_key(|property| property.version)
    }

    pub fn save(&self, folder: &TimerFolder) -> Result<()> {
        let noted = self.owner.note_in(&folder.files);
        noted.with_context(|| format!("{}: cannot save its record", folder.name))?;
        self.save_as(folder, self.owner.record_file())?;
        let staged = staged_name(self.owner, &folder.name);
        if folder.files.has(&staged)? {
            folder.files.remove(&staged)?;
            folder.files.sync();
        }
        Ok(())
    }

    /// Saves it so that it takes effect in the very step that gives the folder the record's name.
    pub fn stage_for_rename(&self, folder: &TimerFolder) -> Result<()> {
        self.save_as(folder, &staged_name(self.owner, &self.settings.name))
    }

    pub fn save_as(&self, folder: &TimerFolder, file: &str) -> Result<()> {
        let version = self.version();
        let known = Property::writable().filter(|property| property.version <= version);
        let properties = Listing::of(known, &self.settings, &Status::default());
        let Settings { umask, opens_log_as_user, runs_crontab, waits_for_trigger, .. } =
            self.settings;
        let stored = Stored {
            created: self.created,
            umask,
            opens_log_as_user,
            runs_crontab,
            waits_for_trigger,
            properties,
        };
        let mut bytes = serde_json::to_vec_pretty(&versioned::wrap(version, stored))?;
        bytes.push(b'\n');
        // A job's record is saved at every start, which should need no room on the disk.
        if folder.files.read(file).is_ok_and(|stored| stored == bytes) {
            return Ok(());
        }
        let saved = folder.files.replace(file, &bytes, self.owner.durability(), |_| Ok(()));
        saved.map(drop).with_context(|| format!("{}: cannot save its record", folder.name))
    }

    pub fn load(folder: &TimerFolder, owner: Owner) -> Option<Result<Record, Refusal>> {
        let read = |file: &str| if_present(folder.files.read(file)).transpose();
        let staged = read(&staged_name(owner, &folder.name));
        // A folder with no record of the usual name is being removed.
        let usual = read(owner.record_file())?;
        let bytes = staged.unwrap_or(usual);
        let record = bytes
            .map_err(|error| Unreadable::Damaged(crate::sys::describe(&error)))
            .and_then(|bytes| Record::parse(&bytes, folder.name.clone(), owner));
        Some(record.map_err(|unreadable| {
            let fix = match unreadable {
                Unreadable::Newer(_) => "upgrade mtimer".to_owned(),
                Unreadable::Damaged(_) => {
                    format!("mend it, or run {}", folder.name.in_command("delete"))
                }
            };
            let path = folder.path().join(owner.record_file());
            Refusal::new(format!(
                "{}: the record {} {unreadable}: {fix}",
                folder.name,
                path.display()
            ))
        }))
    }

    /// `name` is that of its folder. The folder decides the name, which makes a rename one atomic step.
    pub fn parse(bytes: &[u8], name: Name, owner: Owner) -> Result<Record, Unreadable> {
        let Stored {
            created,
            umask,
            opens_log_as_user,
            runs_crontab,
            waits_for_trigger,
            properties,
        } = versioned::read(bytes)?;
        let (settings, _) = property::assignments_from(properties)
            .and_then(|assignments| property::assign(&Settings::default(), &assignments, created))
            .map_err(|refusal| Unreadable::Damaged(refusal.message))?;

        Ok(Record {
            owner,
            created,
            settings: Settings {
                name,
                umask,
                opens_log_as_user,
                runs_crontab,
                waits_for_trigger,
                ..settings
            },
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settings_in(bytes: &[u8], name: &str) -> Settings {
        let Ok(record) = Record::parse(bytes, Name::new(name).unwrap(), Owner::Shell) else {
            panic!("the record of {name} doesn't open");
        };
        record.settings
    }

    #[test]
    fn a_jobs_released_record_keeps_what_is_not_a_property() {
        let version_3 = include_bytes!("../../tests/data/job-v3/foreground.json");
        assert!(settings_in(version_3, "logged").opens_log_as_user);
        let version_4 = include_bytes!("../../tests/data/state-v4/jobs/upload/foreground.json");
        assert!(settings_in(version_4, "upload").waits_for_trigger);
    }
}
