//! A timer's settings on disk.

use anyhow::{Context, Result};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::folder::{TimerFolder, file_name_of};
use super::kind::Kind;
use super::locks::CrontabKey;
use super::versioned::{self, Unreadable};
use crate::sys::folder::{Durability, if_present};
use crate::sys::process::Umask;
use crate::timer::{
    Command, Id, Listing, Name, Property, Refusal, Settings, Status, Text, property,
};
use crate::when::cron::{Cron, Dialect};

/// What is stored of a timer, besides its status and logs.
#[derive(Debug, Clone)]
pub struct Record {
    pub kind: Kind,
    pub created: Timestamp,
    pub settings: Settings,
    /// None unless it is a job, of format version 5 or later.
    pub line: Option<JobLine>,
}

/// The line that a job comes from. It tells which job this is after an edit, whatever `set` has done.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct JobLine {
    /// Its file's full path. None if that was a pipe.
    pub file: Option<Text>,
    /// With its blanks made plain.
    pub command: String,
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
    /// This came with format version 5. An earlier release can do without it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    line: Option<JobLine>,
    properties: P,
}

/// In a job's folder: the record of its edited line, while that waits for a run to end.
const SUCCESSOR: &str = "successor.json";

/// Tells a detached crontab from other stored timers. Its command is the program and its verb, then
/// the absolute paths, and then the flags.
fn exact_kind(kind: Kind, settings: &Settings) -> Kind {
    match &settings.timer_fcn {
        _ if !kind.is_stored() => kind,
        Some(Command::Words(words)) if settings.has_endless_run => {
            let paths = words.iter().skip(2).map(|word| word.as_path());
            Kind::Crontab(CrontabKey::of(paths.take_while(|path| path.is_absolute())))
        }
        _ => Kind::Stored,
    }
}

fn staged_name(kind: Kind, name: &Name) -> String {
    format!("{}.{}", kind.record_file(), file_name_of(name))
}

fn refusal(folder: &TimerFolder, kind: Kind, unreadable: &Unreadable) -> Refusal {
    let name = &folder.name;
    let fix = match unreadable {
        Unreadable::Newer(_) => "upgrade mtimer".to_owned(),
        Unreadable::Unavailable(_) => "try again".to_owned(),
        Unreadable::Damaged(_) => format!("mend it, or run {}", name.in_command("delete")),
    };
    let path = folder.path().join(kind.record_file());
    Refusal::new(format!("{name}: the record {} {unreadable}: {fix}", path.display()))
}

impl Record {
    pub fn new(kind: Kind, settings: Settings) -> Record {
        Record {
            kind: exact_kind(kind, &settings),
            created: Timestamp::now(),
            settings,
            line: None,
        }
    }

    pub fn with_settings(&self, settings: Settings) -> Record {
        Record {
            created: self.created,
            line: self.line.clone(),
            ..Record::new(self.kind, settings)
        }
    }

    /// The lowest format version that holds it.
    pub fn version(&self) -> u64 {
        let of_properties = match self.newest_property() {
            Some((_, version)) => version,
            None => 1,
        };
        if self.settings.waits_for_trigger {
            return of_properties.max(4);
        }
        if self.settings.umask.is_some() || self.settings.opens_log_as_user {
            return of_properties.max(3);
        }
        of_properties
    }

    /// The property whose value needs the latest format version, and that version. None if the first
    /// version holds them all.
    pub fn newest_property(&self) -> Option<(&'static Property, u64)> {
        let defaults = Settings::default();
        let status = Status::default();
        let mut needs = Vec::new();
        for property in Property::writable().filter(|property| property.version > 1) {
            if property.get(&self.settings, &status) != property.get(&defaults, &status) {
                needs.push((property, property.version));
            }
        }
        // Cron and Shell are in version 1, but have got more spellings since.
        match self.settings.cron.as_ref().map(Cron::dialect) {
            Some(Dialect::Compound) => needs.push((Id::Cron.property(), 5)),
            Some(Dialect::Extended) => needs.push((Id::Cron.property(), 2)),
            Some(Dialect::Classic) | None => {}
        }
        if let Some(shell) = &self.settings.shell
            && shell.as_bytes().contains(&b' ')
            && !shell.as_path().exists()
        {
            needs.push((Id::Shell.property(), 2));
        }
        needs.into_iter().max_by_key(|&(_, version)| version)
    }

    pub fn save(&self, folder: &TimerFolder) -> Result<()> {
        let noted = self.kind.note_in(&folder.files);
        noted.with_context(|| format!("{}: cannot save its record", folder.name))?;
        self.save_as(folder, self.kind.record_file())?;
        let staged = staged_name(self.kind, &folder.name);
        if folder.files.has(&staged)? {
            folder.files.remove(&staged)?;
            folder.files.sync();
        }
        Ok(())
    }

    /// Saves it beside the old record. It takes effect when the folder gets the record's name.
    pub fn stage_for_rename(&self, folder: &TimerFolder) -> Result<()> {
        self.save_as(folder, &staged_name(self.kind, &self.settings.name))
    }

    /// Says in a running job's folder that this record is going to replace its own.
    pub fn save_as_successor(&self, folder: &TimerFolder) -> Result<()> {
        folder.files.replace(SUCCESSOR, &self.to_bytes()?, Durability::Cached, |_| Ok(()))?;
        Ok(())
    }

    pub fn successor_in(folder: &TimerFolder, kind: Kind) -> Option<Record> {
        Record::parse(&folder.files.read(SUCCESSOR).ok()?, folder.name.clone(), kind).ok()
    }

    pub fn remove_successor(folder: &TimerFolder) {
        let _ = folder.files.remove(SUCCESSOR);
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        let version = self.version();
        let known = Property::writable().filter(|property| property.version <= version);
        let properties = Listing::of(known, &self.settings, &Status::default());
        let stored = Stored {
            created: self.created,
            umask: self.settings.umask,
            opens_log_as_user: self.settings.opens_log_as_user,
            runs_crontab: self.settings.has_endless_run,
            waits_for_trigger: self.settings.waits_for_trigger,
            line: self.line.clone(),
            properties,
        };
        let mut bytes = serde_json::to_vec_pretty(&versioned::wrap(version, stored))?;
        bytes.push(b'\n');
        Ok(bytes)
    }

    pub fn save_as(&self, folder: &TimerFolder, file: &str) -> Result<()> {
        let bytes = self.to_bytes()?;
        // A job's record is saved at every start, which should need no room on the disk.
        if folder.files.read(file).is_ok_and(|stored| stored == bytes) {
            return Ok(());
        }
        let saved = folder.files.replace(file, &bytes, self.kind.durability(), |_| Ok(()));
        saved.map(drop).with_context(|| format!("{}: cannot save its record", folder.name))
    }

    pub fn load(folder: &TimerFolder, kind: Kind) -> Option<Result<Record, Refusal>> {
        let read = |file: &str| if_present(folder.files.read(file)).transpose();
        let staged = read(&staged_name(kind, &folder.name));
        // A folder with no record of the usual name is being removed.
        let usual = read(kind.record_file())?;
        let bytes = staged.unwrap_or(usual);
        let record = match bytes {
            Ok(bytes) => Record::parse(&bytes, folder.name.clone(), kind),
            Err(error) => Err(Unreadable::from(error)),
        };
        Some(record.map_err(|unreadable| refusal(folder, kind, &unreadable)))
    }

    /// `name` is that of its folder. The folder decides the name, which makes a rename one atomic step.
    pub fn parse(bytes: &[u8], name: Name, kind: Kind) -> Result<Record, Unreadable> {
        let stored: Stored<_> = versioned::read(bytes)?;
        let created = stored.created;
        let (settings, _) = property::assignments_from(stored.properties)
            .and_then(|assignments| property::assign(&Settings::default(), &assignments, created))
            .map_err(|refusal| Unreadable::Damaged(refusal.message))?;
        let settings = Settings {
            name,
            umask: stored.umask,
            opens_log_as_user: stored.opens_log_as_user,
            has_endless_run: stored.runs_crontab,
            waits_for_trigger: stored.waits_for_trigger,
            ..settings
        };
        Ok(Record { kind: exact_kind(kind, &settings), created, settings, line: stored.line })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settings_in(bytes: &[u8], name: &str) -> Settings {
        let Ok(record) = Record::parse(bytes, Name::new(name).unwrap(), Kind::Foreground) else {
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
