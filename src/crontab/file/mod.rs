//! Goes down one crontab file, and makes a timer's settings of each job in it.

mod job;
mod users;

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::time::Duration;

use super::decode;
use super::jobs::{NAME_FOR_ALL, Options, ParsedFiles};
use super::line::{self, Line};
use super::rights::{self, Rights};
use super::sources::Content;
use crate::timer::text::excerpt;
use crate::timer::{Assignment, Id, Refusal, Settings, Text, property};
use crate::when::zone;

const MAX_JOBS: usize = 1000;
/// Every job has its own copy, and the system limits an environment too.
const MAX_VARIABLES: usize = 1000;
const MAX_VARIABLE_BYTES: usize = 128 * 1024;
const DEFAULT_SHELL: &str = "/bin/sh";
const MAIL_LINE: &str = r#"# mtimer defaults: --error-fcn 'printf %s "$MTIMER_OUTPUT" | mail -s "$MTIMER_ERROR_MESSAGE" "$MAILTO"'"#;

/// The file, and what its lines so far have set.
pub struct FileReader<'a> {
    file: &'a Content,
    options: &'a Options,
    parsed: &'a mut ParsedFiles,
    /// What the next job begins with.
    settings: Settings,
    /// From `HOME=`.
    home: Option<Text>,
    /// From the latest `# mtimer defaults:` line.
    defaults: Vec<Assignment>,
    /// From the `# mtimer:` lines above the next job.
    flags: Vec<Assignment>,
    /// The line that has set MAILTO, while that has a value.
    mailto_line: Option<usize>,
    line: usize,
    /// The line and the name of each variable that has had no job below it yet.
    unused_variables: Vec<(usize, String)>,
    has_user_column: bool,
    rights: Rights,
    /// A `# mtimer:` line has chosen a user or a log, which takes root's rights.
    uses_roots_rights: bool,
}

impl<'a> FileReader<'a> {
    pub fn new(
        file: &'a Content,
        options: &'a Options,
        parsed: &'a mut ParsedFiles,
    ) -> FileReader<'a> {
        let mut settings = Settings { capture: true, ..options.base.clone() };
        if !options.given.contains(&Id::Tag) {
            settings.tag = text(file.path.file_name().unwrap_or_default().as_bytes());
        }
        let shell = settings.shell.clone().unwrap_or(text(DEFAULT_SHELL.as_bytes()));
        if settings.env.pairs().all(|(name, _)| name != "SHELL") {
            settings.env.set(b"SHELL", shell.as_bytes());
        }
        FileReader {
            file,
            options,
            parsed,
            settings,
            home: None,
            defaults: Vec::new(),
            flags: Vec::new(),
            mailto_line: None,
            line: 0,
            unused_variables: Vec::new(),
            has_user_column: false,
            rights: Rights::default(),
            uses_roots_rights: false,
        }
    }

    fn at_line(&self, message: impl std::fmt::Display) -> String {
        format!("{}:{}: {message}", self.file.label(), self.line)
    }

    fn warn(&mut self, message: impl std::fmt::Display) {
        let warning = self.at_line(message);
        self.parsed.warnings.push(warning);
    }

    fn about_file(&self, message: impl std::fmt::Display) -> String {
        format!("{}: {message}", self.file.label())
    }

    pub fn read(mut self) {
        let texts = decode::lines(&self.file.bytes);
        let lines: Vec<_> = texts.iter().map(|text| line::parse(text)).collect();
        match rights::spool_user(self.file) {
            Ok(Some(user)) => self.rights = Rights::of_owner(user),
            Ok(None) => self.choose_rights(&lines),
            Err(why) => return self.parsed.warnings.push(self.about_file(why)),
        }
        let checked = rights::check_spool_owner(self.file);
        if let Err(problem) = checked.and_then(|()| self.rights.check_readable(self.file)) {
            return self.parsed.errors.push(self.about_file(problem));
        }
        for (index, line) in lines.into_iter().enumerate() {
            self.line = index + 1;
            if let Err(problem) = line.and_then(|line| self.take(line)) {
                self.parsed.errors.push(self.at_line(problem));
            }
            if texts[index].contains(&0) || self.parsed.jobs.len() > MAX_JOBS {
                return;
            }
        }
        if !self.flags.is_empty() {
            let warning = self.about_file("the last '# mtimer:' comment has no job below it");
            self.parsed.warnings.push(warning);
        }
        let has_jobs = self.parsed.jobs.last().is_some_and(|job| job.file == self.file.label());
        if has_jobs {
            for (line, name) in std::mem::take(&mut self.unused_variables) {
                self.line = line;
                self.warn(format_args!(
                    "{name} reaches only the jobs below it, and there is none: move it up"
                ));
            }
        }
        self.warn_of_strangers();
    }

    fn take(&mut self, line: Line) -> Result<(), String> {
        match line {
            Line::Nothing => {}
            Line::DisabledJob => {
                self.flags.clear();
                self.unused_variables.clear();
            }
            Line::DoubtfulComment(warning) => self.warn(warning),
            Line::Flags(words) => {
                let flags = self.read_flags(&words)?;
                self.flags.extend(flags);
            }
            Line::Defaults(words) => self.set_defaults(&words)?,
            Line::Variable { name, value, warning } => {
                if let Some(warning) = warning {
                    self.warn(warning);
                }
                self.set_variable(name, value)?;
                self.unused_variables.push((self.line, excerpt(name, 60)));
            }
            Line::Job(line) => {
                self.unused_variables.clear();
                let job = self.job(line)?;
                self.parsed.jobs.push(job);
                if self.parsed.jobs.len() > MAX_JOBS {
                    return Err(format!("this is one job more than {MAX_JOBS}, which is the most"));
                }
            }
        }
        Ok(())
    }

    fn read_flags(&self, words: &[Vec<u8>]) -> Result<Vec<Assignment>, String> {
        let words = words.iter().map(|word| text(word)).collect();
        (self.options.read_flags)(words).map_err(|refusal| refusal.message)
    }

    fn set_defaults(&mut self, words: &[Vec<u8>]) -> Result<(), String> {
        let defaults = self.read_flags(words)?;
        if defaults.iter().any(|flag| flag.property.id == Id::Name) {
            return Err(NAME_FOR_ALL.to_owned());
        }
        // A mistake is reported here, and not once for each job.
        let (_, warnings) = property::overlay(&self.settings, &defaults, self.options.started)
            .map_err(|refusal| refusal.message)?;
        for warning in warnings {
            self.warn(warning);
        }
        self.defaults = defaults;
        self.unused_variables.push((self.line, "'# mtimer defaults:'".to_owned()));
        Ok(())
    }

    /// Call for a job that has no ErrorFcn, and so tells nobody when it fails.
    fn warn_of_mailto(&mut self) {
        if let Some(line) = self.mailto_line
            && !self.parsed.has_warned_of_mailto
        {
            self.parsed.has_warned_of_mailto = true;
            self.parsed.warnings.push(format!(
                "{}:{line}: MAILTO reaches the jobs, but no mail is sent. For one when a job fails, put this line above the jobs: {MAIL_LINE}",
                self.file.label()
            ));
        }
    }

    fn set_variable(&mut self, name: &[u8], value: &[u8]) -> Result<(), String> {
        let given = if value.is_empty() { None } else { Some(text(value)) };
        let written = String::from_utf8_lossy(value);
        let error_for = |reason: &dyn std::fmt::Display| {
            Refusal::bad_value(&String::from_utf8_lossy(name), value, reason).message
        };
        match name {
            b"SHELL" => self.settings.shell = given.or(self.options.base.shell.clone()),
            b"HOME" => self.home = given,
            b"CRON_TZ" if given.is_none() => {
                self.settings.time_zone = self.options.base.time_zone.clone()
            }
            b"CRON_TZ" => {
                self.settings.time_zone =
                    Some(zone::named(&written).map_err(|reason| error_for(&reason))?)
            }
            b"RANDOM_DELAY" if given.is_none() => self.settings.jitter = Duration::ZERO,
            b"RANDOM_DELAY" => {
                let minutes: u32 =
                    written.parse().map_err(|_| error_for(&"is not a whole number of minutes"))?;
                self.settings.jitter = Duration::from_secs(u64::from(minutes) * 60);
            }
            b"MAILTO" => self.mailto_line = given.map(|_| self.line),
            b"TZ"
                if given.is_some()
                    && self.settings.time_zone.is_none()
                    && self.file.bytes.windows(7).all(|part| part != b"CRON_TZ") =>
            {
                self.warn("TZ reaches the jobs, but doesn't move their times: CRON_TZ does");
            }
            _ => {}
        }
        let (count, bytes) = self.settings.env.size();
        if count >= MAX_VARIABLES || bytes + name.len() + value.len() >= MAX_VARIABLE_BYTES {
            return Err(format!(
                "this is more than {MAX_VARIABLES} variables, or more than 128 KiB of them"
            ));
        }
        self.settings.env.set(name, value);
        Ok(())
    }
}

/// A line with a NUL has been refused by now.
fn text(bytes: &[u8]) -> Text {
    Text::new(OsStr::from_bytes(bytes)).unwrap_or_default()
}
