mod sys;
mod when;

fn main() {}
