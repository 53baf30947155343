//! Makes a timer's settings of one job's line, and of what the lines above it have set.

use std::os::unix::ffi::OsStrExt;

use super::{DEFAULT_SHELL, FileReader, text};
use crate::crontab::decode::{first_word, normalized};
use crate::crontab::jobs::Job;
use crate::crontab::line::{self, JobLine, Percent, Schedule};
use crate::crontab::{doubts, names};
use crate::exec;
use crate::streams::Destination;
use crate::timer::text::excerpt;
use crate::timer::{Command, ExecutionMode, Field, FullPath, Id, ParseContext, Settings, property};
use crate::when::zone;

impl FileReader<'_> {
    pub(super) fn job(&mut self, line: JobLine) -> Result<Job, String> {
        let flags = std::mem::take(&mut self.flags);
        let has_user_column = self.has_user_column;
        let given: Vec<_> =
            self.defaults.iter().chain(&flags).map(|flag| flag.property.id).collect();
        let has_flag = |id: Id| given.contains(&id);
        if let Some(warning) = line.warning {
            self.warn(warning);
        }
        let (user, rest) = self.split_user(line.rest)?;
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
        let (settings, _) =
            property::overlay(&settings, &self.defaults, now).map_err(|refusal| refusal.message)?;
        let (mut settings, warnings) =
            property::overlay(&settings, &flags, now).map_err(|refusal| refusal.message)?;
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

    /// The user, which is empty in a file with no user column, and the command.
    fn split_user<'a>(&self, words: &'a [u8]) -> Result<(&'a [u8], &'a [u8]), String> {
        if !self.has_user_column {
            return Ok((b"", words));
        }
        let (user, command) = first_word(words);
        let misplaced = format!("'{}' stands where the user does", excerpt(user, 60));
        if command.is_empty() {
            return Err(format!("{misplaced}, and no command follows"));
        }
        if user.contains(&b'/') {
            return Err(format!("{misplaced}: this file needs a user before each command"));
        }
        Ok((user, command))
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
            let doubt =
                if may_be_user { doubts::about_missing_program(command, is_program) } else { None };
            self.warn(doubt.unwrap_or(problem));
        }
        if !self.options.is_dry_run {
            Destination::of_log(settings).map_err(|refusal| refusal.message)?;
            Destination::of_output(settings).map_err(|refusal| refusal.message)?;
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
