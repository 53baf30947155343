//! What holds for every schedule, whatever happens to it.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::schedule::Preview;
use crate::timer::{BusyMode, ExecutionMode};

#[derive(Debug, Clone)]
enum Upset {
    Stall(f64),
    StepClock(f64),
    Stop(Input),
    Set(String),
}

fn millis(range: std::ops::Range<u32>) -> impl Strategy<Value = f64> {
    range.prop_map(|millis| f64::from(millis) / 1000.0)
}

fn jobs() -> impl Strategy<Value = Vec<Job>> {
    let job = (millis(0..3000), select(&[0, 0, 0, 0, 1][..]), any::<bool>())
        .prop_map(|(takes, code, ignores_signals)| Job { ignores_signals, ..fails(takes, code) });
    prop::collection::vec(job, 1..12)
}

/// Settings besides the mode and the period.
fn extras() -> impl Strategy<Value = String> {
    let options = [
        "KeepGoing=on",
        "KeepGoing=on",
        "TasksToExecute=7",
        "StartDelay=0.3",
        "Timeout=1.5; Grace=0.5",
        "Retries=2; RetryDelay=0.4",
        "Drain=on",
        "StartFcn=0.2",
        "ErrorFcn=0.7 1",
        "StopFcn=0.3 1",
    ];
    (select(BusyMode::WORDS), prop::sample::subsequence(options.to_vec(), 0..6))
        .prop_map(|(busy, options)| format!("BusyMode={busy}; {}", options.join("; ")))
}

fn stall_or_stop() -> impl Strategy<Value = Upset> {
    let requests = vec![
        Input::Stop { kill: false },
        Input::Stop { kill: true },
        Input::Signal(Signal::SIGINT),
        Input::Signal(Signal::SIGTERM),
        Input::ReaderGone,
    ];
    prop_oneof![4 => millis(0..8000).prop_map(Upset::Stall), 1 => select(requests).prop_map(Upset::Stop)]
}

fn any_upset() -> impl Strategy<Value = Upset> {
    prop_oneof![
        3 => stall_or_stop(),
        1 => (-9000..9000).prop_map(|tenths| Upset::StepClock(f64::from(tenths) / 10.0)),
        1 => millis(50..3000).prop_map(|period| Upset::Set(format!("Period={period}"))),
        1 => (1..20u8).prop_map(|tasks| Upset::Set(format!("TasksToExecute={tasks}"))),
    ]
}

fn endure(spec: &str, jobs: &[Job], upsets: &[(f64, Upset)]) -> World {
    let mut world = World::new(spec, jobs);
    for (pause, upset) in upsets {
        world.until(world.elapsed().as_secs_f64() + pause);
        match upset {
            Upset::Stall(seconds) => world.stall(*seconds),
            Upset::StepClock(seconds) => world.step_clock(*seconds),
            Upset::Stop(request) => world.give(request.clone()),
            Upset::Set(change) => world.set(change),
        };
    }
    world.until(world.elapsed().as_secs_f64() + 5.0).stop(false).finish();
    world
}

proptest! {
    #![proptest_config(crate::when::seeded(600))]

    /// That callbacks never overlap is checked by the world itself, at every launch.
    #[test]
    fn any_timer_stops_once_and_queues_one_tick_at_most(
        source in prop_oneof![
            (select(ExecutionMode::WORDS), millis(50..2000)).prop_map(|(mode, period)| format!("ExecutionMode={mode}; Period={period}")),
            select(&["Cron=* * * * * *", "Cron=0-59/2 0 0 * * *; RunNow=on"][..]).prop_map(str::to_owned),
        ],
        limit in select(&["", "For=6", "UntilSuccess=on", "StartFcn=0.1 1"][..]),
        extras in extras(),
        jobs in jobs(),
        upsets in prop::collection::vec((millis(0..4000), any_upset()), 0..6),
    ) {
        let world = endure(&format!("{source}; {extras}; {limit}"), &jobs, &upsets);
        let callbacks: Vec<_> = world.calls.iter().map(|(_, call)| call.callback).collect();
        let after_stop: Vec<_> = callbacks.iter().skip_while(|&&callback| callback != Callback::Stop).collect();
        prop_assert_eq!(callbacks[0], Callback::Start);
        prop_assert!(matches!(after_stop[..], [Callback::Stop] | [Callback::Stop, Callback::Error]), "{callbacks:?}");

        let stepped = upsets.iter().any(|(_, upset)| matches!(upset, Upset::StepClock(_)));
        prop_assert!(stepped || world.runs().all(|(_, call)| call.time >= call.run.unwrap().scheduled), "a run is early");

        let mut waiting = 0u64;
        for event in &world.events {
            match event {
                Event::Queue { count, .. } => waiting += count,
                Event::Run { attempt: 1, .. } => waiting = waiting.saturating_sub(1),
                _ => continue,
            }
            let retargeted = upsets.iter().any(|(_, upset)| matches!(upset, Upset::Set(_)));
            prop_assert!(waiting <= 1 || retargeted || extras.contains("queue"), "{:?}", world.events);
        }
    }

    #[test]
    fn every_tick_is_run_dropped_or_discarded(
        period in millis(50..2000),
        extras in extras(),
        jobs in jobs(),
        upsets in prop::collection::vec((millis(0..4000), stall_or_stop()), 0..6),
    ) {
        let world = endure(&format!("ExecutionMode=fixedRate; Period={period}; {extras}"), &jobs, &upsets);
        let Some(&Event::Stop { runs, dropped, discarded, .. }) = world.events.last() else { panic!("no stop event") };

        let mut ran = Vec::new();
        let mut lost = Vec::new();
        let mut queued = Vec::new();
        for event in &world.events {
            let (list, first, count) = match *event {
                Event::Run { scheduled, attempt: 1, .. } => (&mut ran, scheduled, 1),
                Event::Drop { scheduled, count, .. } => (&mut lost, scheduled, count),
                Event::Queue { scheduled, count } => (&mut queued, scheduled, count),
                _ => continue,
            };
            list.extend((0..count as u32).map(|index| first + secs(period) * index));
        }
        queued.retain(|tick| !ran.contains(tick));
        let refused = world.events.iter().any(|event| matches!(event, Event::Error(failure) if failure.exit_code == 75));
        prop_assert_eq!((runs, dropped, discarded), (ran.len() as u64, lost.len() as u64, queued.len() as u64 + u64::from(refused)));
        prop_assert!(queued.len() <= 1 || extras.contains("queue"));

        // Together they are the grid: no tick is missing, off its place, or counted twice.
        let mut all = [ran, lost, queued].concat();
        all.sort();
        prop_assert!(all.windows(2).all(|pair| pair[0] + secs(period) == pair[1]), "{:?}", world.events);
    }
}

#[test]
fn fixed_rate_has_no_drift_after_a_million_ticks() {
    let from = time("2031-01-01T00:00Z");
    let mut ticks = Preview::new(
        &settings("ExecutionMode=fixedRate; Period=0.033333333"),
        Start::default(),
        from,
    );
    assert_eq!(ticks.nth(1_000_000), Some(time("2031-01-01T09:15:33.333Z")));
}

#[test]
fn late_wake_ups_do_not_move_the_grid() {
    let mut world = World::new("ExecutionMode=fixedRate; Period=0.1", &[ok(0.01)]);
    for tick in 0..2000 {
        world
            .until(f64::from(tick) * 0.1 + 0.09)
            .stall(0.01 + f64::from(tick % 7) * 0.009)
            .give(Input::Wake);
    }
    assert_eq!(world.scheduled().nth(2000), Some(time("2031-01-01T00:03:20Z")));
}
