//! What is stored stays, and what is lost is told, when the state folder has no room.

use crate::crontab::RARELY;
use crate::sandbox::{Sandbox, skipped};

const SET_UP: &str = r#"mkdir -p state; mount -t tmpfs -o size=1m,mode=700 none state || exit
    fill() { cat /dev/zero >>state/filler 2>/dev/null; }
    await() { until eval "$1" >/dev/null 2>&1; do sleep 0.02; done; }
    serve() { mtimer crontab tab >>shown 2>&1 & crontab=$!; }
    "#;

/// Runs `script` with a small state folder, and gives its output in one line.
fn on_a_small_disk(sandbox: &Sandbox, script: &str) -> Option<String> {
    if skipped("a test of a full disk", "unshare -rm mount -t tmpfs none .") {
        return None;
    }
    let (output, errors) = sandbox.unshared("-rm", &format!("{SET_UP}{script}"));
    assert_eq!(errors, "", "{output}");
    Some(output)
}

#[test]
fn a_job_keeps_its_output_and_can_be_reached_when_its_crontab_starts_on_a_full_disk() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", format!("# mtimer: --name j\n{RARELY} echo old\n"));
    let script = "serve; await 'mtimer trigger j --wait'; kill $crontab; wait
        fill; sed -i s/old/new/ tab
        serve; await 'mtimer trigger j --wait'; mtimer logs j; mtimer status >/dev/null; echo $?
        rm state/filler; await 'mtimer get j TimerFcn | grep new'; kill $crontab";
    let Some(output) = on_a_small_disk(&sandbox, script) else { return };
    assert_eq!(output, "old new 0");
}

#[test]
fn a_timer_that_has_no_room_for_its_files_shows_in_status_until_it_has() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", "# mtimer: --name j\n@every 0.05 echo oops; exit 3\n");
    let script = "fill; serve; mtimer --name t --every 1h -- true 2>/dev/null & timer=$!
        await 'grep oops shown && mtimer status | grep ^t:'
        mtimer status | grep -v '^ '; mtimer status j >/dev/null; echo $?
        rm state/filler; await 'mtimer status j | grep -q \"status 3\" && mtimer status t'
        mtimer logs j | grep -c 'output were lost'; kill $crontab $timer; wait; ls state | grep -c unwritten";
    let Some(output) = on_a_small_disk(&sandbox, script) else { return };
    assert_eq!(output, "j: failing  t: failing 1 1 0");
}

#[test]
fn what_was_lost_is_told_even_if_the_timer_was_stopped_meanwhile() {
    let sandbox = Sandbox::new();
    let script = r#"mtimer --detach --name t --cron @yearly -- 'head -c 5000 /dev/zero | tr "\0" x; echo'
        mtimer trigger t --wait; fill; for run in $(seq 20); do mtimer trigger t --wait; done; mtimer stop t
        mtimer logs t 2>&1 >/dev/null | grep -c 'at its end, 96[89].. bytes'
        rm state/filler; mtimer set t TimerFcn='echo next'; mtimer start t; mtimer trigger t --wait; mtimer stop t
        mtimer logs t | tr -s x | grep -v 'cannot write' | sed 's/ 96[89].. / N /'; cp state/timers/t/events.jsonl ."#;
    let Some(output) = on_a_small_disk(&sandbox, script) else { return };
    // 96,829 of the runs' bytes did not fit, and neither did a warning.
    let warning = "mtimer: warning: N bytes of output were lost: there was no room for them";
    assert_eq!(output, format!("t 1 x x {warning} next"));
    let events = sandbox.events("events.jsonl");
    let count = |event: &serde_json::Value| event["count"].as_u64().unwrap_or(1);
    // Two starts and stops, a change, and a run and a finish for each of 22 runs.
    assert_eq!(events.iter().map(count).sum::<u64>(), 5 + 2 * 22);
}

#[test]
fn a_restart_on_a_full_disk_keeps_the_lock_that_shows_the_timer_to_be_running() {
    let sandbox = Sandbox::new();
    let script = "mtimer --name t --every 1h -- 'echo >>out' & await 'mtimer get t LastSuccess | grep .'
        mtimer --detach --name s --every 1h -- true; fill
        mtimer restart t s; await 'test $(wc -l <out) = 2'; mtimer get t Running; mtimer get s Running
        mtimer --name t -- true 2>/dev/null; echo $?; mtimer stop t s";
    let Some(output) = on_a_small_disk(&sandbox, script) else { return };
    assert_eq!(output, "s on on 75");
}

#[test]
fn resuming_a_job_of_a_paused_crontab_does_not_pretend_on_a_full_disk() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", format!("# mtimer: --name j\n{RARELY} true\n"));
    let script = "mtimer crontab tab --detach 2>/dev/null; mtimer pause crontab; fill
        mtimer resume j 2>&1 | grep -c 'cannot'; echo ${PIPESTATUS[0]}; mtimer get j Paused
        mtimer resume crontab; mtimer get j Paused";
    let Some(output) = on_a_small_disk(&sandbox, script) else { return };
    assert_eq!(output, "crontab 1 1 on off");
}

#[test]
fn runs_that_are_missing_from_the_log_have_a_row_and_no_earlier_output_stands_in() {
    let sandbox = Sandbox::new();
    let script = "mtimer --detach --name t --cron @yearly -- 'echo run; test ! -e broken'; fill
        for run in $(seq 30); do mtimer trigger t --wait; done
        touch broken; mtimer trigger t --wait 2>/dev/null
        mtimer history t --failed --json | jq -r '.[].kind'; mtimer logs t --run -1 2>/dev/null | wc -l
        mtimer stop t; mtimer history t | grep -c 'killed' || true";
    let Some(output) = on_a_small_disk(&sandbox, script) else { return };
    assert_eq!(output, "t unknown 0 0");
}
