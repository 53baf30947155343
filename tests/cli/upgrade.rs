//! Timers that the previous release is still running. `scripts/build-previous` builds that release.

use crate::crontab::{RARELY, serve};
use crate::edits::end;
use crate::sandbox::{Sandbox, skipped};

const PREVIOUS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/target/previous/mtimer");

/// A sandbox in which `./old` is the previous release.
pub fn with_previous_release() -> Option<Sandbox> {
    let sandbox = Sandbox::new();
    let is_missing = skipped("a test of the previous release", &format!("test -x '{PREVIOUS}'"));
    (!is_missing).then(|| (sandbox.ok(&format!("ln -s '{PREVIOUS}' old")), sandbox).1)
}

#[test]
fn its_timer_is_found_changed_and_restarted() {
    let Some(sandbox) = with_previous_release() else { return };
    sandbox.ok("./old --detach --name t --cron @yearly -- 'echo $MTIMER_TAG'");
    sandbox.fails("mtimer --name t -- true", 75, "a running timer");
    let runs = "mtimer set t Tag=old; mtimer trigger t --wait; mtimer status >/dev/null
        mtimer restart t; mtimer set t Tag=new; mtimer trigger t --wait; mtimer logs t";
    assert_eq!(sandbox.ok(runs), "old\nnew");
}

#[test]
#[cfg_attr(feature = "posix", ignore = "the previous release is built with Linux's locks")]
fn its_jobs_are_reached_and_this_release_takes_them_over_as_they_were_left() {
    let Some(sandbox) = with_previous_release() else { return };
    let tab = format!("# mtimer: --name a\n@every 24h echo a\n# mtimer: --name b\n{RARELY} true\n");
    sandbox.write("tab", tab);
    sandbox.ok("./old crontab tab --detach; mtimer trigger a --wait; mtimer status");
    sandbox.fails("mtimer crontab tab", 75, "is running this crontab");
    for verb in ["restart a", "stop a; mtimer start a"] {
        sandbox.fails(&format!("mtimer {verb}"), 0, "restart the crontab");
    }
    let next_run = sandbox.get("a NextRun");
    sandbox.ok("./old stop b; ln -sf \"$(command -v mtimer)\" old");
    sandbox.fails("mtimer restart crontab", 0, "b was stopped");
    assert_eq!(sandbox.get("a NextRun")[..22], next_run[..22]);
    assert_eq!(sandbox.ok("mtimer restart a; mtimer logs a"), "a");
}

#[test]
fn its_running_timer_has_a_history_and_a_next_run_and_needs_a_restart_for_what_is_new() {
    let Some(sandbox) = with_previous_release() else { return };
    sandbox.ok("./old --detach --name t --every 1h -- echo ran");
    sandbox.until("mtimer history t | grep -q ' ok'");
    assert_eq!(sandbox.json("mtimer next --json")[0]["name"], "t");
    sandbox.ok("mtimer status --alive");
    sandbox.fails("mtimer set t MaxAge=1h", 1, "restart");
    sandbox.ok("mtimer restart t; mtimer set t MaxAge=1h; mtimer status t");
}

#[test]
#[cfg_attr(feature = "posix", ignore = "the previous release is built with Linux's locks")]
fn what_its_crontab_left_is_paired_with_a_file_that_was_edited_since() {
    let Some(sandbox) = with_previous_release() else { return };
    sandbox.write("tab", format!("{RARELY} echo one\n"));
    let old = sandbox.spawn("exec ./old crontab tab");
    sandbox.until("mtimer trigger --wait $(mtimer timerfind --names)");
    sandbox.ok("./old pause $(mtimer timerfind --names)");
    end(old);
    sandbox.write("tab", "# mtimer: --name j\n@yearly echo one\n");
    let _crontab = serve(&sandbox, "tab", 1);
    assert_eq!(sandbox.ok("mtimer get j Paused; mtimer logs j"), "on\none");
}
