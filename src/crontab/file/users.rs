//! Works out whose jobs a file has, and warns if others can change them.

use super::{FileReader, text};
use crate::crontab::decode::first_word;
use crate::crontab::line::Line;
use crate::crontab::rights::{self, Rights};
use crate::exec;
use crate::sys::account::Account;

impl FileReader<'_> {
    /// For a file that is not a user's own in one of cron's folders.
    pub(super) fn choose_rights(&mut self, lines: &[Result<Line, String>]) {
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

    /// Warns if another user can write the file. It still runs, since a file that is mounted into a
    /// container usually belongs to another user.
    pub(super) fn warn_of_strangers(&mut self) {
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
        // The first word of each job, and the rest of its line.
        let mut words = Vec::new();
        for line in lines {
            if let Ok(Line::Job(job)) = line {
                words.push(first_word(job.rest));
            }
        }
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
}
