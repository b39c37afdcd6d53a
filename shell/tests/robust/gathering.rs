//! Output is gathered during a burst, and none of that can be seen.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use nix::sys::resource::Resource;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::script::{Outcome, Script, YSH, check_each, next_line};

const LINES: usize = 500;
const BURST: &str = "for i in (0 ..< 500) { echo $i }";

fn burst() -> String {
    (0..LINES).map(|line| format!("{line}\n")).collect()
}

/// Runs the code with standard output in the file `out`.
fn into_file(code: &str) -> Outcome {
    let script = Script::new(code);
    let file = File::create(script.path("out")).unwrap();
    let mut script = script.with(|command| command.stdout(file));
    let outcome = script.run();
    Outcome { stdout: fs::read_to_string(script.path("out")).unwrap(), ..outcome }
}

#[test]
fn a_burst_takes_few_writes() {
    let code = format!("{BURST}; grep syscw /proc/$$/io >&2");
    for outcome in [Script::new(&code).run(), into_file(&code)] {
        let writes: usize = outcome.stderr.trim().trim_start_matches("syscw: ").parse().unwrap();
        assert!(outcome.stdout == burst() && writes < LINES / 2, "{outcome:?}");
    }
}

#[test]
fn it_is_out_before_anything_can_look() {
    let lookers = [
        "wc -l out > count",
        "wc -l < out > count",
        "var n = $(wc -l out); echo $n > count",
        "true | wc -l out > count",
        "forkwait { wc -l out > count }",
        "var n = len($(< out).lines()); echo $n > count",
        "var n = len(load('out', 'text').lines()); echo $n > count",
        "mapfile < out; echo ${#MAPFILE[@]} > count",
        "var n = 0; for line in (records('out', 'ndjson')) { setvar n += 1 }; echo $n > count",
    ];
    let run = |code: &&str| into_file(&format!("{BURST}; {code}; cat count >&2"));
    check_each(lookers, run, |_, outcome| outcome.stderr.starts_with("500"));
}

#[test]
fn it_keeps_its_place_among_other_writes() {
    let others = [
        "echo x >&2",
        "/bin/echo x",
        "echo x | cat",
        "fork { echo x }; wait",
        "forkwait { echo x }",
        "echo x >> /dev/stdout",
        "shopt --unset errexit { echo x }",
        "if echo x { true }",
        "exec echo x",
        "trap --add EXIT { echo x }",
        "call save('x' ++ \\n, '/dev/stdout', 'text')",
    ];
    let run = |code: &&str| Script::new(&format!("exec 2>&1; {BURST}; {code}")).run();
    check_each(others, run, |_, outcome| outcome.stdout == burst() + "x\n");
    let failure = Script::new(&format!("exec 2>&1; {BURST}; = 1 / 0")).run();
    assert!(failure.stdout.starts_with(&burst()), "{failure:?}");
}

#[test]
fn it_is_out_while_the_shell_waits_or_computes() {
    let endless = [
        "read --raw-line",
        "for line in (io.stdin) { true }",
        "read --all",
        "read -t 999 x",
        "builtin sleep 999",
        "builtin cat",
        "read --all < never",
        "while (true) { true }",
        "call range(0, 99999) => map(|n| range(0, 99999) => sort() => len())",
    ];
    for code in endless {
        let mut script = Script::new(&format!("mkfifo never; {BURST}; {code}"));
        script.command.stdin(Stdio::piped());
        let mut child = script.start();
        let lines: String = (0..LINES).map(|_| next_line(&mut child) + "\n").collect();
        assert!(child.try_wait().unwrap().is_none(), "{code}");
        child.kill().and_then(|()| child.wait()).unwrap();
        assert_eq!(lines, burst(), "{code}");
    }
}

#[test]
fn each_answer_of_a_dialogue_comes_before_the_next_question() {
    let mut script = Script::new("for line in (io.stdin) { echo got $line }");
    script.command.stdin(Stdio::piped());
    let mut child = script.start();
    for round in 0..200 {
        writeln!(child.stdin.as_mut().unwrap(), "{round}").unwrap();
        assert_eq!(next_line(&mut child), format!("got {round}"));
    }
    Outcome::of(child).prints("");
}

#[test]
fn it_is_out_however_the_shell_ends() {
    let endings = ["exit 3", "= 1 / 0", "error no", "false", "exec true", "kill -KILL $$", "\n)"];
    let run = |ending: &&str| into_file(&format!("{BURST}\n{ending}"));
    check_each(endings, run, |_, outcome| outcome.stdout == burst());
}

#[test]
fn a_deadly_signal_tears_nothing_and_still_kills() {
    use Signal::*;
    for signal in [SIGTERM, SIGINT, SIGHUP, SIGQUIT, SIGUSR1, SIGABRT] {
        let mut script = Script::new("var n = 0; while (true) { setvar n += 1; echo $n }");
        let mut child = script.start();
        (0..LINES).for_each(|_| drop(next_line(&mut child)));
        kill(Pid::from_raw(child.id() as i32), signal).unwrap();
        let outcome = Outcome::of(child);
        assert_eq!(outcome.status.signal(), Some(signal as i32));
        let wanted = (LINES + 1..).map(|line| line.to_string());
        assert!(outcome.stdout.lines().zip(wanted).all(|(line, wanted)| line == wanted));
        assert!(outcome.stdout.is_empty() || outcome.stdout.ends_with('\n'));
    }
}

#[test]
fn a_signal_that_comes_before_the_timer_writes_it_out() {
    // Reading the pipe dry raises SIGIO in the shell itself, just after its last write.
    let script = Script::new(&format!("{BURST}; read --raw-line; while (true) {{ true }}"));
    let file = File::create(script.path("out")).unwrap();
    let mut script = script.with(|command| command.stdout(file)).prepared(|| {
        let (reader, writer) = nix::unistd::pipe()?;
        nix::unistd::write(&writer, b"line\n")?;
        nix::unistd::dup2_stdin(reader)?;
        let writer = std::os::fd::IntoRawFd::into_raw_fd(writer);
        // SAFETY: both requests take an integer.
        unsafe {
            libc::fcntl(writer, libc::F_SETOWN, libc::getpid());
            libc::fcntl(writer, libc::F_SETFL, libc::O_ASYNC);
        }
        Ok(())
    });
    assert_eq!(script.run().status.signal(), Some(libc::SIGIO));
    assert_eq!(fs::read_to_string(script.path("out")).unwrap(), burst());
}

#[test]
fn a_reader_that_takes_nothing_does_not_keep_a_killed_shell_alive() {
    let mut script = Script::new("while (true) { echo line }");
    let mut child = script.start();
    (0..LINES).for_each(|_| drop(next_line(&mut child)));
    kill(Pid::from_raw(child.id() as i32), Signal::SIGTERM).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
}

/// The reader leaves after the burst has begun, and only then does the shell write `lost`.
fn with_lost_write(code: &str) -> (Outcome, bool) {
    let lose = "proc lose {
          for i in (0 ..< 40) { echo $i }
          read --raw-line
          echo lost
          echo also lost
        }";
    let mut script = Script::new(&format!(
        "mkfifo out go; fork {{ head -n 40 out > /dev/null; echo > go }}
        exec > out 0<> go; trap --ignore PIPE; {lose}\n{code}"
    ));
    (script.run(), script.path("after").exists())
}

#[test]
fn a_failed_write_is_its_own_commands_and_stops_what_follows() {
    let followers = [
        "",
        "touch after",
        "true > after",
        "call save(1, 'after', 'json')",
        "try { true }; touch after",
        "if test -e after { true }; touch after",
        "if /bin/true { true }; touch after",
        "var x = $(true); touch after",
        "while (true) { true }",
        "while (true) { echo more }",
        "read --raw-line",
        "exit 0",
    ];
    let run = |code: &&str| {
        let (outcome, went_on) = with_lost_write(&format!("lose; {code}"));
        assert!(!went_on, "{code}");
        outcome
    };
    check_each(followers, run, |_, outcome| {
        outcome.fails(1, "Broken pipe") && outcome.stderr.trim_start().starts_with("echo lost\n")
    });
}

#[test]
fn try_catches_the_failure_of_a_write_inside_it() {
    let (outcome, _) = with_lost_write("try { lose }; echo code $[_error.code] >&2");
    assert!(outcome.fails(0, "code 1"), "{outcome:?}");
    let (outcome, _) = with_lost_write("shopt --unset errexit; lose; echo status $? >&2");
    assert!(outcome.fails(0, "status 1"), "{outcome:?}");
}

#[test]
fn a_limit_on_files_fails_the_very_write_that_passes_it() {
    let code = "trap --ignore XFSZ; var n = 0
        try { while (true) { echo 123456789; setvar n += 1 } } > out; echo $n";
    let outcome = Script::new(code).limit(Resource::RLIMIT_FSIZE, 1005).run();
    assert_eq!(outcome.stdout, "100\n");
}

#[test]
fn writers_that_share_a_pipe_tear_no_line() {
    let code =
        "for name in a b c { fork { for i in (0 ..< 5000) { echo $[repeat(name, 37)] } } }; wait";
    let mut script = Script::new(code);
    let mut child = script.start();
    let lines: Vec<_> = BufReader::new(child.stdout.take().unwrap()).lines().collect();
    let is_whole = |line: &str| line == line[..1].repeat(37);
    assert!(lines.len() == 15_000 && lines.iter().flatten().all(|line| is_whole(line)));
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_script_keeps_the_timers_signal_for_itself() {
    let code =
        format!("{BURST}; trap --add URG {{ echo urgent }}; {BURST}; sleep 0.02; kill -URG $$");
    Script::new(&code).run().prints(&(burst().repeat(2) + "urgent\n"));
}

#[test]
fn a_trap_need_not_wait_for_a_full_pipe_and_loses_no_line() {
    let code = "var done = 0; trap --add INT { echo $done >&2; exit 0 }
        echo ready >&2; while true { echo $[done + 1]; setvar done += 1 }";
    let mut script = Script::new(code);
    let mut child = script.start();
    let mut said = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    said.next();
    let stat = format!("/proc/{}/stat", child.id());
    while !fs::read_to_string(&stat).unwrap().contains(") S ") {
        std::thread::yield_now();
    }
    kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
    let done: usize = said.next().unwrap().parse().unwrap();
    assert!((done..=done + 1).contains(&Outcome::of(child).stdout.lines().count()));
}

#[test]
fn process_one_gets_no_signal_that_it_did_not_ask_for() {
    let as_first = |code: &str| Script::of_program("unshare", &["-Urpf", YSH, "-c", code]).run();
    if !as_first("true").status.success() {
        return eprintln!("skipped: this user may not make a namespace");
    }
    let code = format!("{BURST}; kill -HUP 1; kill -USR1 1; kill -TERM 1; echo $$");
    as_first(&code).prints(&(burst() + "1\n"));
}
