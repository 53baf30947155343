//! Tests of the real binary, with real processes, signals and terminals.
//!
//! They wait on events and assert order, counts and lower bounds, never speed.

mod callbacks;
mod capture;
mod crontab;
mod ctrl_c;
mod delivery;
mod docs;
mod faults;
mod folders;
mod full_disk;
mod guesses;
mod history;
mod honesty;
mod jobs;
mod json;
mod launching;
mod logs;
mod model;
mod objects;
mod one_copy;
mod pause;
mod personal;
mod platform;
mod privacy;
mod pty;
mod races;
mod reloading;
mod report;
mod resume;
mod rights;
mod sandbox;
mod signals;
mod stalls;
mod status;
mod stored;
mod systemd;
mod terminal;
mod trigger;
mod unattended;
mod upgrade;
mod usage;
mod users;
mod watch;
mod watch_terminal;
mod world;
