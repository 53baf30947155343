//! Goes down one crontab file, and makes a timer's settings of each job in it.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::time::Duration;

use super::decode::{self, normalized};
use super::jobs::{Job, Options, ParsedFiles};
use super::line::{self, JobLine, Line, Percent, Schedule, first_word};
use super::rights::{self, Rights};
use super::sources::Content;
use super::{doubts, names};
use crate::exec;
use crate::streams::Destination;
use crate::sys::account::Account;
use crate::timer::text::excerpt;
use crate::timer::{
    Assignment, Command, ExecutionMode, Field, FullPath, Id, ParseContext, Refusal, Settings, Text,
    property,
};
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
            let result = line.and_then(|line| self.take(line));
            self.parsed.errors.extend(
                result
                    .err()
                    .map(|problem| format!("{}:{}: {problem}", self.file.label(), self.line)),
            );
            if texts[index].contains(&0) || self.parsed.jobs.len() > MAX_JOBS {
                return;
            }
        }
        if !self.flags.is_empty() {
            let warning = self.about_file("the last '# mtimer:' comment has no job below it");
            self.parsed.warnings.push(warning);
        }
        let has_jobs = self.parsed.jobs.last().is_some_and(|job| job.file == self.file.label());
        for (line, name) in
            std::mem::take(&mut self.unused_variables).into_iter().filter(|_| has_jobs)
        {
            self.line = line;
            self.warn(format_args!(
                "{name} reaches only the jobs below it, and there is none: move it up"
            ));
        }
        self.warn_of_strangers();
    }

    /// For a file that is not a user's own in one of cron's folders.
    fn choose_rights(&mut self, lines: &[Result<Line, String>]) {
        self.has_user_column = self.has_user_column(lines);
        if self.has_user_column {
            return;
        }
        self.rights = match rights::namesake(self.file) {
            Some(user) if self.options.base.user.is_none() => {
                let note = format!(
                    "it is named for its owner, so its jobs run as {} (--user chooses another)",
                    user.name
                );
                self.parsed.warnings.push(self.about_file(note));
                Rights::of_owner(user)
            }
            _ => Rights::of_other_file(self.file, &self.options.base),
        };
    }

    /// The file still runs, since one that is mounted into a container is usually somebody else's.
    fn warn_of_strangers(&mut self) {
        let strangers = self.rights.strangers(self.file);
        let access = &self.file.access;
        let is_refused =
            self.has_user_column && (access.is_writable_by_others || access.has_foreign_link);
        let (user, fix) = match &self.rights.owner {
            _ if strangers.is_empty() || is_refused => return,
            Some(owner) => (&*owner.name, ""),
            None if self.options.base.user.is_none() => {
                ("root", ": let only root write it, or give --user")
            }
            None if self.uses_roots_rights => {
                ("root", ", since a '# mtimer:' line in it has --user or --log")
            }
            None => return,
        };
        let warning = format!("{strangers} can write it, and so has the rights of {user}{fix}");
        self.parsed.warnings.push(self.about_file(warning));
    }

    fn has_user_column(&mut self, lines: &[Result<Line, String>]) -> bool {
        let words = lines.iter().filter_map(|line| match line {
            Ok(Line::Job(job)) => Some(first_word(job.rest)),
            _ => None,
        });
        let words: Vec<_> = words.collect();
        let is_user = |(word, rest): &(&[u8], &[u8])| {
            !rest.is_empty()
                && str::from_utf8(word).ok().and_then(Account::find).is_some()
                && !exec::is_program(&text(word), &self.settings)
        };
        let label = self.file.label();
        let is_declared = self.options.has_user_column || self.file.is_system;
        let is_recognised = !is_declared && !words.is_empty() && words.iter().all(is_user);
        if is_recognised {
            self.parsed.warnings.push(format!("{label}: every job begins with a user's name, so that is read as a user column (--system says so)"));
        }
        let has_column = is_declared || is_recognised;
        if has_column && !words.is_empty() {
            if self.file.access.is_writable_by_others {
                self.parsed.errors.push(format!("{label}: it has a user column, so it must be root's and writable by nobody else: chown root and chmod go-w it"));
            } else if self.file.access.has_foreign_link {
                self.parsed.errors.push(format!("{label}: it has a user column, so a link that leads to it must be root's too: chown -h root the link"));
            }
        }
        has_column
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
            return Err("--name would name every job alike: put '# mtimer: --name NAME' above the one that is meant".to_owned());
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
        if let Some(line) = self.mailto_line.filter(|_| !self.parsed.has_warned_of_mailto) {
            self.parsed.has_warned_of_mailto = true;
            self.parsed.warnings.push(format!(
                "{}:{line}: MAILTO reaches the jobs, but no mail is sent. For one when a job fails, put this line above the jobs: {MAIL_LINE}",
                self.file.label()
            ));
        }
    }

    fn set_variable(&mut self, name: &[u8], value: &[u8]) -> Result<(), String> {
        let given = (!value.is_empty()).then(|| text(value));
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
            b"RANDOM_DELAY" => {
                let minutes: u32 = given
                    .map_or(Ok(0), |_| written.parse())
                    .map_err(|_| error_for(&"is not a whole number of minutes"))?;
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

    fn job(&mut self, line: JobLine) -> Result<Job, String> {
        let flags = std::mem::take(&mut self.flags);
        let has_user_column = self.has_user_column;
        let given: Vec<_> =
            self.defaults.iter().chain(&flags).map(|flag| flag.property.id).collect();
        let has_flag = |id: Id| given.contains(&id);
        if let Some(warning) = line.warning {
            self.warn(warning);
        }
        let (user, rest) =
            if has_user_column { first_word(line.rest) } else { (&b""[..], line.rest) };
        if rest.is_empty() {
            return Err(format!(
                "'{}' stands where the user does, and no command follows",
                excerpt(user, 60)
            ));
        }
        if user.contains(&b'/') {
            return Err(format!(
                "'{}' stands where the user does: this file needs a user before each command",
                excerpt(user, 60)
            ));
        }
        let is_plain_sh = self
            .settings
            .shell
            .as_ref()
            .is_none_or(|shell| shell.as_bytes() == DEFAULT_SHELL.as_bytes())
            && !has_flag(Id::Shell);
        if let Some(warning) = doubts::about_command(rest, is_plain_sh) {
            self.warn(warning);
        }
        let split = line::split(rest, self.options.percent);
        if split.has_bare_percent && self.options.percent == Percent::Unspecified {
            self.warn("the % stays as it is, where cron would cut the command: write \\%, or start mtimer with --percent");
        }
        let command = normalized(rest);
        let identity = format!("{} {} {command}", line.schedule.in_words(), normalized(user));

        let mut settings = self.settings.clone();
        let shell_text = Command::parse(
            &text(&split.command),
            &mut ParseContext::new(self.options.started, zone::local(), true),
        );
        settings.timer_fcn = Some(shell_text.map_err(|reason| format!("the command {reason}"))?);
        settings.name = names::joined(&names::stem(&command), &names::suffix(&identity));
        if let Some(owner) = &self.rights.owner {
            settings.user = Some(text(owner.name.as_bytes()));
        } else if has_user_column {
            settings.user = Some(text(user));
        }
        self.choose_directory(&mut settings);
        let now = self.options.started;
        let (mut settings, warnings) = property::overlay(&settings, &self.defaults, now)
            .and_then(|(settings, _)| property::overlay(&settings, &flags, now))
            .map_err(|refusal| refusal.message)?;
        if settings.error_fcn.is_none() {
            self.warn_of_mailto();
        }
        for warning in warnings {
            self.warn(warning);
        }
        if has_user_column && settings.user != Some(text(user)) {
            return Err("it has a user column, and --user names another: keep one".to_owned());
        }
        self.rights.check_user(&settings)?;
        if self.rights.limited_to.is_some() {
            settings.opens_log_as_user = has_flag(Id::Log);
        } else {
            self.uses_roots_rights |= has_flag(Id::User) || has_flag(Id::Log);
        }
        apply_schedule(&line.schedule, &mut settings);
        self.check(&mut settings, rest)?;
        if let Some(cron) = &settings.cron
            && cron.after(self.options.started, settings.zone()).is_none()
        {
            let schedule = excerpt(cron.as_str(), 60);
            let trigger = settings.name.in_command("trigger");
            self.warn(format_args!(
                "the schedule '{schedule}' never comes, so only {trigger} runs the job"
            ));
            settings.waits_for_trigger = true;
        }
        let is_named = has_flag(Id::Name);
        Ok(Job {
            settings,
            schedule: line.schedule,
            input: split.input,
            file: self.file.label(),
            line: self.line,
            path: self.file.full_path(),
            command,
            is_named,
        })
    }

    fn choose_directory(&mut self, settings: &mut Settings) {
        let is_users = self.has_user_column || self.rights.owner.is_some();
        let starts_at_home = is_users && !self.options.given.contains(&Id::Directory);
        let account = if starts_at_home { settings.account().ok().flatten() } else { None };
        let of_user = account.map(|account| text(account.home.as_os_str().as_bytes()));
        let Some(home) = self.home.clone().or(of_user) else { return };
        match crate::sys::folder::absolute(home.as_path()) {
            Ok(path) if path.is_dir() => {
                settings.directory = Some(FullPath(text(path.as_os_str().as_bytes())))
            }
            _ => {
                if self.home.is_some() {
                    self.warn(format_args!("its HOME, {home}, is no directory, so it runs in /"));
                }
                settings.directory = Some(FullPath(text(b"/")));
            }
        }
    }

    /// Checks what depends on this machine. Under `--dry-run` the file may be meant for another, so
    /// less is refused.
    fn check(&mut self, settings: &mut Settings, command: &[u8]) -> Result<(), String> {
        match settings.account() {
            // As under cron, a file can't make a job pass for another user's.
            Ok(Some(account)) => settings.env.set(b"LOGNAME", account.name.as_bytes()),
            Ok(None) => {}
            Err(refusal) if self.options.is_dry_run => self.warn(refusal),
            Err(refusal) => return Err(refusal.message),
        }
        if let Some(problem) = exec::missing_program(settings) {
            let is_program = |word: &[u8]| exec::is_program(&text(word), settings);
            let may_be_user = !self.has_user_column && !is_program(first_word(command).0);
            let doubt = doubts::about_missing_program(command, is_program).filter(|_| may_be_user);
            self.warn(doubt.unwrap_or(problem));
        }
        if !self.options.is_dry_run {
            Destination::of_log(settings)
                .and(Destination::of_output(settings))
                .map_err(|refusal| refusal.message)?;
        }
        Ok(())
    }
}

fn apply_schedule(schedule: &Schedule, settings: &mut Settings) {
    match schedule {
        Schedule::Cron(cron) => settings.cron = Some(cron.clone()),
        Schedule::Reboot => {}
        Schedule::Every(period) => {
            settings.period = *period;
            settings.mode = ExecutionMode::FixedRate;
            settings.keep_going = !settings.fail_fast;
            // As in the tools that have `@every`, the first run comes after one period.
            if settings.start_delay.is_zero()
                && settings.start_at.is_none()
                && !settings.run_now
                && !settings.align
            {
                settings.start_delay = *period;
            }
        }
    }
}

/// A line with a NUL has been refused by now.
fn text(bytes: &[u8]) -> Text {
    Text::new(OsStr::from_bytes(bytes)).unwrap_or_default()
}
