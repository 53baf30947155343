//! Tests of the real binary, with real processes, signals and terminals.
//!
//! They wait on events and assert order, counts and lower bounds, never speed.

mod callbacks;
mod docs;
mod faults;
mod logs;
mod objects;
mod privacy;
mod races;
mod report;
mod sandbox;
mod signals;
mod stored;
mod terminal;
mod unattended;
mod usage;
