use nix::sys::signal::{SIGHUP, SIGQUIT, SIGTERM, SIGUSR1};

use crate::session::*;

#[test]
fn ctrl_c_stops_whatever_runs() {
    let mut shell = Home::new().shell();
    let commands = [
        PROGRAM.to_owned(),
        format!("{PROGRAM} | cat | cat"),
        format!("{PROGRAM} | for line in (io.stdin) {{ echo $line }}"),
        format!("while true {{ try {{ {PROGRAM} }} }}"),
        format!("forkwait {{ {PROGRAM}; true }}"),
        "echo started; while (true) { setvar n = 1 }".into(),
        "echo started; while (true) { call std.range(1, 1000) }".into(),
        "echo started; read --raw-line".into(),
        "var x = $(sh -c 'echo started >&2; exec cat')".into(),
    ];
    for command in commands {
        let output = shell
            .enter(&format!("{command}; echo went on"))
            .prints("started")
            .send(CTRL_C)
            .next_prompt();
        assert_eq!(output, "started\n^C", "{command}");
        assert_eq!(shell.run("echo $?"), "130", "{command}");
    }
}

#[test]
fn ctrl_c_abandons_the_line_and_other_signals_do_nothing() {
    let mut shell = Home::new().shell();
    shell.send("if true {\recho no").is_at("echo no").cancel();
    shell.signal(SIGTERM).signal(SIGQUIT).send(CTRL_Z).next_prompt();
    assert_eq!(shell.run("echo alive"), "alive");
}

#[test]
fn a_pipeline_is_suspended_and_resumed() {
    let mut shell = Home::new().shell();
    let command = format!("{PROGRAM} | sed -u s/o/0/");
    let stopped = format!("[1]+ Stopped  {command}");
    let output = shell.enter(&command).prints("started").send(CTRL_Z).next_prompt();
    assert_eq!(output, format!("started\n^Z\n{stopped}"));
    assert_eq!(shell.run("echo $?"), "148");
    assert_eq!(shell.run("jobs"), stopped);
    shell.enter("fg").prints(&command).enter("one").prints("0ne").send(CTRL_Z).next_prompt();
    shell.enter("fg %1").prints(&command).send(CTRL_D).next_prompt();
    assert_eq!(shell.run("echo $?; jobs"), "0");
    assert_has(shell.run("fg"), "there is no job");
}

#[test]
fn ctrl_z_stops_a_loop_that_keeps_starting_programs() {
    let mut shell = Home::new().shell();
    for _ in 0..10 {
        shell.enter("echo started; while true { /bin/true }").prints("started");
        // A key that comes between two programs has nothing to suspend.
        while !shell.has_prompted() {
            shell.send(CTRL_Z).next_output();
        }
        // One that comes too late makes the editor start again.
        shell.enter("write -n :; jobs");
        while shell.next_prompt() != ":[1]+ Stopped  /bin/true" {}
        shell.run("fg");
    }
}

#[test]
fn a_job_goes_on_in_the_background() {
    let mut shell = Home::new().shell();
    shell.run("mkfifo gate");
    shell
        .enter("sh -c 'echo started; read x < gate; exit $x'")
        .prints("started")
        .send(CTRL_Z)
        .next_prompt();
    assert_has(shell.run("bg"), "[1]+ Running  sh -c");
    assert_has(shell.run("jobs -r"), "Running");
    shell.run("echo 5 > gate; wait %1");
    assert_eq!(shell.run("echo $?"), "5");
}

/// Runs commands until the shell has told of a change in a job.
fn await_notice(shell: &mut Session, notice: &str) {
    let noticed = (0..10_000)
        .any(|_| shell.screen().contents().contains(notice) || shell.run("").contains(notice));
    assert!(noticed, "no {notice}:\n{}", shell.screen().contents());
}

#[test]
fn the_prompt_tells_of_background_jobs() {
    let mut shell = Home::new().shell();
    shell.run("fork { sh -c 'exit 3' }");
    await_notice(&mut shell, "[1]+ Exit 3   sh -c 'exit 3'");
    shell.run("fork { cat }");
    await_notice(&mut shell, "[1]+ Stopped (tty input) cat");
    shell.run("kill %1");
    await_notice(&mut shell, "[1]+ Terminated cat");
    assert_eq!(shell.run("jobs"), "");
}

#[test]
fn ctrl_c_stops_a_wait_and_spares_the_job() {
    let mut shell = Home::new().shell();
    shell.run("fork { sleep 600 }");
    shell.enter("echo started; wait").prints("started").send(CTRL_C).next_prompt();
    assert_eq!(shell.run("jobs"), "[1]+ Running  sleep 600");
    assert_eq!(shell.run("jobs | cat"), "[1]+ Running  sleep 600");
    assert_eq!(shell.run("jobs -p | cat"), shell.run("echo $!"));
}

#[test]
fn what_cannot_be_suspended_goes_on() {
    let mut shell = Home::new().shell();
    let commands = [
        format!("{PROGRAM} | for line in (io.stdin) {{ echo $line }}"),
        format!("echo $({PROGRAM} >&2)"),
    ];
    for command in commands {
        shell
            .enter(&command)
            .prints("started")
            .send(CTRL_Z)
            .enter("more")
            .prints("more")
            .send(CTRL_D)
            .next_prompt();
        assert_eq!(shell.run("echo $?; jobs"), "0");
    }
    assert_eq!(shell.run("sh -c 'kill -STOP $$; echo resumed' >&2 | read --all"), "resumed");
}

#[test]
fn the_terminals_modes_come_back() {
    let mut shell = Home::new().shell();
    let usual = shell.run("stty -g");
    for ending in ["exit", "kill -KILL $$", "kill -STOP $$; stty -a"] {
        shell.run(&format!("sh -c 'stty raw -echo; {ending}'"));
        assert_eq!(shell.run("stty -g"), usual, "{ending}");
    }
    assert_has(shell.run("fg"), "-icanon");
    assert_eq!(shell.run("stty -g"), usual);
    shell.run("stty -ixon");
    assert_has(shell.run("stty -a"), "-ixon");
}

#[test]
fn exit_warns_of_stopped_jobs_and_then_ends_them() {
    let mut shell = Home::new().shell();
    shell.enter(PROGRAM).prints("started").send(CTRL_Z).next_prompt();
    assert_has(shell.send(CTRL_D).next_prompt(), "There are stopped jobs");
    assert_eq!(shell.enter("exit 0").ending().code(), Some(0));
}

#[test]
fn a_hang_up_ends_the_shell_and_its_jobs() {
    let rc = "trap --add EXIT { echo done > ended }";
    let home = Home::new().with_rc(rc);
    let mut shell = home.shell();
    shell.run("fork { sleep 600 }");
    assert_eq!(shell.enter(PROGRAM).prints("started").signal(SIGHUP).ending().code(), Some(129));
    assert_eq!(home.read("ended"), "done\n");

    assert_eq!(
        Home::new().shell().send("typed").is_at("typed").signal(SIGHUP).ending().code(),
        Some(129)
    );

    let home = Home::new().with_rc(rc);
    assert!(home.shell().hang_up().code().is_some());
    assert_eq!(home.read("ended"), "done\n");
}

#[test]
fn the_terminal_goes_back_to_the_program_that_started_the_shell() {
    let home = Home::new();
    let mut command = home.command("sh");
    command.args(["-c", "\"$0\"; read line; echo \"got $line\"", YSH]);
    let mut shell = Session::start(&home, command);
    shell.next_prompt();
    shell.enter("echo leaving; exit").prints("leaving").enter("input").shows("got input");
}

#[test]
fn ctrl_z_says_what_it_drops() {
    let mut shell = Home::new().shell();
    shell.run(&format!("proc p {{ {PROGRAM}; echo after }}"));
    let cases = [
        (format!("{PROGRAM} && touch ran"), "&& touch ran"),
        (format!("{PROGRAM} || touch ran"), "|| touch ran"),
        (format!("if {PROGRAM} {{ true }} else {{ touch ran }}"), "the rest of the if"),
        (format!("{PROGRAM}\x1b\rtouch ran"), "touch ran"),
        (
            "for n in 1 2 { try { p } }; touch ran".into(),
            "echo after  (in proc p)\n  the rest of the loop\n  touch ran",
        ),
    ];
    for (command, dropped) in cases {
        let output = shell.enter(&command).prints("started").send(CTRL_Z).next_prompt();
        assert!(output.ends_with(&format!("This was dropped:\n  {dropped}")), "{output}");
        assert_eq!(shell.run("echo $?"), "148");
        shell.enter("fg").prints(PROGRAM).send(CTRL_D).next_prompt();
        assert_eq!(shell.run("ls"), "");
    }
}

#[test]
fn traps_run_at_the_prompt() {
    let mut shell = Home::new().shell();
    shell.run("trap --add INT { echo interrupted }; trap --add WINCH USR1 { echo noticed }");
    assert_eq!(
        shell.send("echo dropped").is_at("dropped").send(CTRL_C).next_prompt(),
        "interrupted"
    );
    shell.send("echo kept").is_at("kept").resize(60);
    assert_eq!(shell.next_prompt(), "noticed");
    assert_eq!(shell.signal(SIGUSR1).next_prompt(), "noticed");
    assert_eq!(shell.run(" on"), "kept on");
}
