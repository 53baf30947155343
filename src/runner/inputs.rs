//! Turns what woke the timer into inputs for the scheduler.

use nix::sys::signal::Signal;

use super::Runner;
use super::disk::DiskEvent;
use super::poller::Ready;
use crate::message;
use crate::schedule::Input;
use crate::timer::Failure;
use crate::timer::{Exit, Settings};

impl Runner {
    /// The order matters. A command's end and the passing of time may each start a run, so requests
    /// to stop are handled before both.
    pub(super) fn respond(&mut self, ready: &Ready) {
        if ready.has_output {
            self.capture.start_reading();
        }
        for client in self.server.receive(&ready.control) {
            self.serve(client);
            self.take_disk_events();
        }
        self.take_disk_events();
        if self.executor.is_launching() && !self.executor.has_new_launch() {
            self.follow_launch();
            self.run_actions();
            self.executor.reap();
        }
        if ready.signals && !self.read_signals() {
            return;
        }
        if ready.lifeline_closed && self.scheduler.signal().is_none() {
            self.dispatch(Input::Signal(Signal::SIGTERM));
        }
        self.follow_stopped_command();
        self.resume_if_in_foreground();
        let exit = self.executor.take_exit();
        let failed = !matches!(exit, None | Some(Exit::Code(0)));
        if ready.output_closed || (failed && self.poller.output_just_closed()) {
            self.dispatch(Input::ReaderGone);
        }
        match exit {
            Some(exit) => self.ended(exit),
            None => self.wake(),
        }
    }

    fn ended(&mut self, exit: Exit) {
        self.take_terminal_back(&exit);
        self.capture.note_end();
        let now = self.clock.now();
        let exit = match self.capture.after() {
            Some(reason) if exit == Exit::Code(0) => Exit::OutputLost { reason },
            _ => exit,
        };
        if let (Some(view), Some(callback)) = (&mut self.view, self.scheduler.running_callback()) {
            view.callback_ended(callback, self.capture.collected());
        }
        self.feed(now, Input::Ended(exit));
        self.run_actions();
    }

    /// If a run is due within the lead, tells the scheduler that its time has come. The launch
    /// then prepares the command and holds it until that is true.
    fn wake(&mut self) {
        let mut now = self.clock.now();
        let lead = self.lead.length(self.scheduler.settings());
        if let Some(due) = self.scheduler.next_launch()
            && due.remaining(now) <= lead
        {
            now = now + due.remaining(now);
            self.clock.promise(now.mono);
            self.lead.aim(now.mono);
        }
        self.feed(now, Input::Wake);
        self.run_actions();
    }

    fn take_disk_events(&mut self) {
        while let Some(event) = self.disk.next_event() {
            self.take_disk_event(event);
        }
    }

    fn take_disk_event(&mut self, event: DiskEvent) {
        match event {
            DiskEvent::Listening(server) => self.server.move_to(server),
            DiskEvent::Reloaded(settings, client) => {
                let reply = settings.map(|settings| {
                    self.change(*settings);
                    self.status_for_client()
                });
                if let Some(client) = client {
                    client.reply(&reply);
                }
            }
            DiskEvent::Pauses(pauses) => self.dispatch(Input::Pauses(pauses)),
            DiskEvent::ZoneChanged(fresh) => {
                let mut settings = self.scheduler.settings().clone();
                // `set` may have chosen another zone meanwhile.
                if let (Some(own), Some(fresh)) = (&mut settings.time_zone, fresh)
                    && own.iana_name() == fresh.iana_name()
                {
                    *own = fresh;
                }
                self.change(settings);
            }
            DiskEvent::NameTaken(refusal) => {
                self.dispatch(Input::Fatal(Failure::name_taken(&refusal)))
            }
            DiskEvent::Unfinished => self.sync_timer.retry_later(self.clock.now().mono),
        }
    }

    pub(super) fn change(&mut self, settings: Settings) {
        message::set_timer(&settings);
        self.dispatch(Input::Set(Box::new(settings)));
        self.follow_settings();
    }
}
