mod schedule;
mod sys;
mod timer;
mod when;

fn main() {}
