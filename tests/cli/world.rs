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
#[cfg_attr(feature = "posix", ignore = "it finds the change only just before a firing")]
fn a_cron_timer_follows_the_machines_zone_at_once() {
    let own_etc = "mkdir layers && mount -t tmpfs none layers && mkdir layers/{upper,work} &&
        mount -t overlay none -o lowerdir=/etc,upperdir=layers/upper,workdir=layers/work /etc";
    let probe = format!("test -f /usr/share/zoneinfo/Asia/Tokyo && unshare -m bash -c '{own_etc}'");
    if skipped("the test of the machine's zone", &probe) {
        return;
    }
    let script = format!(
        "{own_etc} || exit; unset TZ; zone() {{ ln -sf /usr/share/zoneinfo/$1 /etc/localtime; }}
        await() {{ until mtimer get t NextRun | grep -q T03:00:00$1; do sleep 0.02; done; echo $1; }}
        zone Asia/Tokyo; mtimer --detach --name t --cron '0 3 29 2 *' -- true; await +09:00
        zone Asia/Kathmandu; await +05:45; rm /etc/localtime; touch /etc/other; await +00:00
        cp /usr/share/zoneinfo/Asia/Tokyo /etc/localtime; await +09:00
        cp /usr/share/zoneinfo/Asia/Kathmandu /etc/localtime; await +05:45"
    );
    assert_eq!(Sandbox::new().unshared("-m", &script).0, "t +09:00 +05:45 +00:00 +09:00 +05:45");
}

#[test]
fn an_edit_from_the_other_side_of_a_fuse_mount_is_noticed() {
    let mount = "mkdir real seen && bindfs real seen";
    if skipped(
        "the test of a crontab on FUSE",
        &format!("unshare -m sh -c '{mount} && umount seen'"),
    ) {
        return;
    }
    let script = format!(
        "{mount} || exit; job() {{ printf '# mtimer: --name %s\\n@yearly true\\n' $1 >>real/tab; }}
        await() {{ until mtimer isvalid $1; do sleep 0.02; done; echo $1; }}
        job a; mtimer crontab -q seen/tab & await a; job b; await b; kill $!; wait $!; umount seen"
    );
    assert_eq!(Sandbox::new().unshared("-m", &script).0, "a b");
}

#[test]
fn what_a_power_cut_has_left_unwritten_is_said_to_be_missing_and_real_nuls_stay() {
    let sandbox = Sandbox::new();
    sandbox.ok(r#"mtimer --detach --name t --cron @yearly -- 'printf "a\0\0b\n"; sleep 0.01; printf torn'"#);
    sandbox.run("mtimer trigger t --wait; mtimer stop t; mtimer set t TimerFcn='printf \"c\\0\"'");
    // The files have their new lengths, but not their new bytes.
    sandbox.ok("cd state/timers/t; truncate -s +70000 output.log; truncate -s +48 times.index");
    let missing = "mtimer: warning: 70000 bytes of output are missing here, as after a power cut";
    assert_eq!(sandbox.ok("mtimer logs t"), format!("a\0\0b\ntorn\n{missing}"));
    sandbox.ok("mtimer start t; mtimer trigger t --wait");
    assert_eq!(sandbox.ok("mtimer logs t"), format!("a\0\0b\ntorn\n{missing}\nc\0"));
    assert_eq!(sandbox.ok("mtimer logs t --last"), "c\0");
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
