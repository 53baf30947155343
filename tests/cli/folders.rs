//! State folders as they really are: full, shared, somebody else's, or on a network.

use crate::sandbox::{AS_NOBODY, IS_POSIX, OWN_TMP, Sandbox, skipped};

const SMALL_DISK: &str =
    "mkdir disk; mount -t tmpfs -o size=64k,nr_inodes=40,mode=700 none disk || exit";

#[test]
fn on_a_full_disk_a_named_timer_holds_its_name_and_runs() {
    if skipped("the test of a name on a full disk", &format!("unshare -rm sh -c '{SMALL_DISK}'")) {
        return;
    }
    let no_blocks = "cat /dev/zero >disk/big 2>/dev/null";
    let no_inodes = "n=0; while touch disk/big$n 2>/dev/null; do n=$((n + 1)); done";
    let cases = [("mtimer -- true", no_inodes), ("true", no_blocks), ("true", no_inodes)];
    // With POSIX's locks the last has no file to lock.
    for (used_before, fill) in &cases[..if IS_POSIX { 2 } else { 3 }] {
        let (printed, errors) = Sandbox::new().unshared("-rm", &format!(r#"
            {SMALL_DISK}; export MTIMER_DIR=$PWD/disk/state; {used_before}; {fill}
            second='mtimer --name cleanup -- echo doubled; echo $?'
            mtimer --name cleanup -- "$second; rm disk/big*; $second; until mtimer isvalid cleanup; do sleep 0.05; done"
            echo $?; mtimer --name cleanup -- echo free
        "#));
        assert_eq!(printed, "75 75 0 free", "{fill}\n{errors}");
        assert!(
            errors.contains("though it holds its name") && errors.contains("No space"),
            "{errors}"
        );
    }
}

#[test]
fn a_stamp_that_could_not_be_written_is_tried_again() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir -p state/stamps/.job.json.new; \
        echo '{\"version\":1,\"settled\":\"2020-01-01T00:00:00Z\"}' >state/stamps/job.json");
    let job = "mtimer --name job --cron @yearly --catch-up";
    let timer = sandbox.spawn(&format!("exec {job} -- true 2>told"));
    sandbox.until("grep -q 'tried again' told");
    sandbox.ok("rmdir state/stamps/.job.json.new");
    sandbox.until("! grep -q 2020 state/stamps/job.json");
    timer.signal(nix::sys::signal::Signal::SIGKILL);
    timer.wait();
    assert_eq!(sandbox.ok(&format!("{job} --for 0.1 -- echo again")), "");
}

#[test]
fn verbs_that_only_read_create_nothing() {
    let sandbox = Sandbox::new();
    for verb in [
        "timerfind",
        "timerfindall --json",
        "get t",
        "isvalid t",
        "logs t",
        "report t",
        "wait t",
        "stop --all",
        "delete t",
    ] {
        sandbox.run(&format!("mtimer {verb}; env -u MTIMER_DIR mtimer {verb}"));
        assert_eq!(sandbox.ok("ls -A"), "", "{verb}");
    }
}

#[test]
fn a_volume_that_is_roots_gets_a_private_folder_inside() {
    if skipped("the test of a shared volume", &format!("{AS_NOBODY} true")) {
        return;
    }
    for mode in ["-m 2775 -g 65534", "-m 777", "-m 1777"] {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("chmod 755 .; cp $(command -v mtimer) .; install -d {mode} state"));
        let script = "./mtimer --detach --name t -- ./mtimer get t Running; \
            ./mtimer wait t; \
            ./mtimer logs t; \
            stat -c \"%n %u\" state/*; find state/* ! -type s -perm /077";
        assert_eq!(
            sandbox.ok(&format!("{AS_NOBODY} sh -c '{script}'")),
            "t\non\nstate/mtimer-65534 65534"
        );
    }
}

#[test]
fn root_makes_nothing_in_a_users_home_and_a_private_tmp_hides_no_timer() {
    if skipped("the test of root and PrivateTmp", &format!("unshare -m {AS_NOBODY} true")) {
        return;
    }
    let (printed, errors) = Sandbox::new().unshared("-m", &format!(r#"
        {OWN_TMP}; mount -t tmpfs -o mode=700 none ~root || exit; cp mtimer ~root; PATH=~root:/usr/bin:/bin
        install -d -o 65534 theirs; export HOME=/tmp/theirs; cd /
        unshare -m sh -c 'mount -t tmpfs none /tmp; install -d -o 65534 $HOME; mtimer --detach --name t --stop-fcn "echo \$MTIMER_TAG" -- sleep 600'
        ls -A ~; mtimer set t Tag=heard && mtimer stop --kill t && mtimer logs t
    "#));
    assert_eq!((&*printed, &*errors), ("t heard", ""));
}

#[test]
fn a_change_that_cannot_reach_its_timer_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --tag old -d 1h -- true; kill -STOP $(mtimer get t Pid); rm -r state/sockets");
    sandbox.fails("mtimer set t Tag=new", 1, "nothing is changed");
    assert_eq!(sandbox.ok("mtimer stop t; mtimer get t Tag"), "old");
}

#[test]
fn where_open_files_linger_a_name_still_comes_free() {
    let mount = "mkdir real state && bindfs real state";
    if skipped("the test on FUSE", &format!("unshare -m sh -c '{mount} && umount state'")) {
        return;
    }
    let (printed, errors) = Sandbox::new().unshared(
        "-m",
        &format!(
            r#"
        {mount}; trap 'umount -l state' EXIT
        mtimer --name t -- echo one; mtimer --name t -- echo two
        mtimer --detach --name t -d 1h -- true; exec 5<state/timers/t/output.log
        mtimer stop t; mtimer delete t; mtimer --name t -- echo three; ls state/timers
    "#
        ),
    );
    assert_eq!((&*printed, &*errors), ("one two t three", ""));
}

#[test]
fn shell_text_with_a_slash_runs_where_the_directory_cannot_be_searched() {
    if !skipped("the test of a closed directory", &format!("{AS_NOBODY} true")) {
        let line = format!(
            "chmod 777 .; cp $(command -v mtimer) .; m=$PWD/mtimer; mkdir -m 700 shut; cd shut; {AS_NOBODY} $m -- 'echo a/b'"
        );
        assert_eq!(Sandbox::new().ok(&line), "a/b");
    }
}
