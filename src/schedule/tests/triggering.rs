//! Ticks on request.

use super::*;
use crate::schedule::TriggerRefusal;

#[test]
fn a_trigger_adds_one_run_and_moves_no_schedule() {
    for (spec, starts) in [
        ("ExecutionMode=fixedRate; Period=10", "0 4 10 20"),
        ("ExecutionMode=fixedDelay; Period=10", "0 4 10 20"),
        ("ExecutionMode=fixedSpacing; Period=10", "0 4 11"),
        ("Cron=*/10 * * * * *", "4 10 20"),
        ("StartDelay=10", "4 10"),
        ("ExecutionMode=fixedRate; Period=10; TasksToExecute=3", "0 4 10"),
    ] {
        assert_eq!(
            World::new(spec, &[ok(1.0)]).until(4.0).give(Input::Trigger).until(21.0).starts(),
            starts,
            "{spec}"
        );
    }
}

#[test]
fn a_taken_slot_refuses_and_is_no_busy_error() {
    for busy in ["drop", "error", "queue", "skip"] {
        let mut world =
            World::new(&format!("ExecutionMode=fixedRate; Period=10; BusyMode={busy}"), &[ok(2.0)]);
        world.until(1.0).give(Input::Trigger);
        assert_eq!(world.scheduler.next_triggered(), Err(TriggerRefusal::SlotTaken));
        let starts = world.give(Input::Trigger).until(11.0).starts();
        assert_eq!(
            (&*starts, world.dropped()),
            (if busy == "skip" { "0 10" } else { "0 2 10" }, 0),
            "{busy}"
        );
    }
}

#[test]
fn a_tick_that_the_schedule_depends_on_waits_behind_triggered_ones() {
    for (spec, starts) in [
        ("StartDelay=1", "0 2 4"),
        ("ExecutionMode=fixedSpacing; BusyMode=skip; StartDelay=1; TasksToExecute=4", "0 2 4 7"),
    ] {
        let mut world = World::new(spec, &[ok(2.0)]);
        assert_eq!(
            world.until(0.0).give(Input::Trigger).give(Input::Trigger).finish().starts(),
            starts,
            "{spec}"
        );
    }
}
