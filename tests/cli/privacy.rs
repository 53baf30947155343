//! Where files go, and who can get at them.

use crate::sandbox::{AS_NOBODY, OWN_TMP, Sandbox, skipped};

#[test]
fn any_name_works_and_stays_in_its_folder() {
    let sandbox = Sandbox::new();
    for name in
        ["../../escape", "..", ".", "/", "a b", "タイマー", "it's", "-x", "+YQ", &"/".repeat(128)]
    {
        sandbox.write("name", name);
        let script = r#"n=$(cat name)
            mtimer --detach --name="$n" -- 'echo "$MTIMER_NAME"'
            mtimer wait -- "$n"
            mtimer logs -- "$n"
            mtimer ls --names"#;
        assert_eq!(sandbox.ok(script), [name; 3].join("\n"));
        assert_eq!(
            sandbox
                .ok("ls -A . state; ls -A state/timers | wc -l; mtimer delete --all")
                .replace('\n', " "),
            ".: name state  state: names.lock sockets timers 1"
        );
    }
}

#[test]
fn everything_is_private_whatever_the_umask() {
    let sandbox = Sandbox::new();
    sandbox.ok("umask 0; mtimer --detach --name t --cron @yearly --catch-up -- true");
    assert_eq!(sandbox.ok("find state ! -type s -perm /077"), "");
    sandbox.fails("chmod 777 state; mtimer timerfind", 125, "anybody may write");
}

#[test]
fn a_very_long_folder_works() {
    let sandbox = Sandbox::new();
    let script = format!(
        "export MTIMER_DIR=$PWD/{0}/{0}; mtimer --detach -d 1h -- true; mtimer stop timer-1; mtimer get timer-1 StopReason",
        "x".repeat(200)
    );
    assert_eq!(sandbox.ok(&script), "timer-1\nstopped");
}

#[test]
fn another_user_can_neither_see_nor_control_a_timer() {
    if skipped("the test with two users", &format!("{AS_NOBODY} true")) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.ok("chmod 755 .; cp $(command -v mtimer) .; mtimer --detach --name mine -d 1h -- true");
    for verb in
        ["timerfindall", "get mine", "stop mine", "set mine Tag=x", "delete mine", "logs mine"]
    {
        assert_eq!(
            sandbox
                .fails(&format!("{AS_NOBODY} ./mtimer {verb}"), 125, "belongs to another user")
                .stdout,
            ""
        );
    }
    assert_eq!(sandbox.get("mine Running"), "on");
}

#[test]
fn the_default_folders_are_the_same_from_any_session_and_checked() {
    if skipped("the test of the default folders", &format!("unshare -m {AS_NOBODY} true")) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write(
        "script",
        format!(
            r#"
        {OWN_TMP}; export HOME=/tmp/home
        XDG_RUNTIME_DIR=/tmp/a TMPDIR=/tmp/b mtimer --detach --name t -d 1h -- true
        XDG_STATE_HOME=/tmp/other mtimer --detach --name t -d 1h -- true
        ls home/.local/state/mtimer/timers; ls mtimer-0 | wc -l
        mtimer stop t; XDG_STATE_HOME=/tmp/other mtimer get t Running

        install -d -o 65534 theirs; export HOME=/tmp/theirs
        mkdir -m 777 mtimer-65534; {AS_NOBODY} mtimer create; echo $?
        rmdir mtimer-65534; ln -s theirs mtimer-65534; {AS_NOBODY} mtimer create; echo $?
        {AS_NOBODY} mtimer -- echo unnamed
        rm mtimer-65534; {AS_NOBODY} mtimer timerfindall; echo $?
    "#
        ),
    );
    let output = sandbox.fails("unshare -m bash script", 0, "/tmp/mtimer-65534");
    assert_eq!(output.stdout.replace('\n', " "), "t t t 2 on 125 125 unnamed 0 ");
}
