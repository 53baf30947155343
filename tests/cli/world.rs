//! The world changes under a running timer.

use crate::sandbox::{Sandbox, skipped};

#[test]
fn a_changed_zone_file_is_read_again() {
    if skipped("the test of zone files", "test -f /usr/share/zoneinfo/Asia/Tokyo") {
        return;
    }
    for zone in
        ["TZ=$PWD/zones/Asia/Tokyo mtimer", "TZ=Asia/Tokyo mtimer", "mtimer --tz Asia/Tokyo"]
    {
        let sandbox = Sandbox::new();
        sandbox.ok("mkdir -p zones/Asia; cp /usr/share/zoneinfo/Asia/Tokyo zones/Asia");
        let _timer = sandbox.spawn(&format!(
            "TZDIR=$PWD/zones {zone} --cron '* * * * * *' --run-now -- 'echo $MTIMER_TIME >>out'"
        ));
        sandbox.until("grep -q +09:00 out");
        sandbox.ok("cp /usr/share/zoneinfo/Asia/Kathmandu zones/Asia/Tokyo");
        sandbox.until("grep -q +05:45 out");
    }
}

#[test]
fn a_background_timer_follows_a_link_that_a_deploy_swaps() {
    let sandbox = Sandbox::new();
    sandbox.ok("for n in 1 2; do mkdir r$n; echo \"echo $n \\$PWD\" >r$n/job; chmod +x r$n/job; done; ln -s r1 current");
    sandbox
        .ok("cd current; mtimer --detach --name t --every 0.01 --error-fcn 'echo paged' -- ./job");
    let current = sandbox.path("current").display().to_string();
    assert_eq!(sandbox.get("t Directory"), current);
    sandbox.ok("ln -s r2 next; mv -T next current");
    sandbox.until(&format!("mtimer logs t | grep -qx '2 {current}'"));

    sandbox.run("rm current; mtimer wait t");
    assert!(sandbox.ok("mtimer logs t").ends_with("paged"));
}

#[test]
fn a_stamp_from_the_future_is_warned_of_and_replaced() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir -p state/stamps; echo '{\"version\":1,\"settled\":\"2999-01-01T00:00:00Z\"}' >state/stamps/job.json");
    let job = "mtimer --name job --cron '0 0 29 2 *' --catch-up --for 0.2 -- echo ran";
    assert_eq!(sandbox.fails(job, 0, "is dated in the future (2999-01-01").stdout, "ran\n");
    assert_eq!(sandbox.ok(job), "");
}

#[test]
fn a_changed_expression_catches_up_nothing_from_before_it() {
    let sandbox = Sandbox::new();
    let backdate = "sed -i 's/\"settled\":\"..../\"settled\":\"2020/' state/stamps/job.json";
    let job =
        |cron: &str| format!("mtimer --name job --cron '{cron}' --catch-up --for 0.2 -- echo ran");
    assert_eq!(
        sandbox.ok(&format!("{}; {backdate}; {}", job("0 0 29 2 *"), job("0 1 29 2 *"))),
        ""
    );
    assert_eq!(sandbox.ok(&format!("{backdate}; {}", job("0 1 29 2 *"))), "ran");

    let stored = job("0 1 29 2 *").replace("mtimer", "mtimer create");
    let changed =
        "mtimer set job Cron='0 2 29 2 *'; mtimer start job; mtimer wait job; mtimer logs job";
    assert_eq!(sandbox.ok(&format!("{stored}; {backdate}; {changed}")), "job");
}
