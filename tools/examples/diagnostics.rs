//! Times the language server from a keystroke in a 5,000-line file to its diagnostics, beside
//! `ysh -n`, which only parses the file.
//!
//! ```sh
//! cargo build --release && cargo run -p tools --example diagnostics -- target/release/ysh
//! ```

use std::error::Error;
use std::io::{BufReader, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

const LINES: usize = 5000;
const RUNS: usize = 41;
const URI: &str = "untitled:benchmark";

/// Each `N` becomes the number of the copy.
const SECTION: &str = r#"const LIMITS_N = {low: 1, high: 100, names: :| a b c |}

func scoreN(rows, weight=1; scale=2) {
  ### Adds up the rows that pass.
  var total = 0
  for i, row in (rows => select(.size > LIMITS_N.low) => sortBy(|row| row.name)) {
    if (row.name ~ / %start word+ '.log' / and i % 2 === 0) {
      setvar total += weight * len(row.name.upper()) // scale
    }
  }
  return (total)
}

proc reportN (folder, ...flags; rows) {
  cd $folder { ls @flags | grep -v "^$[basename(folder)]" > list.txt }
  var score = scoreN(rows, 2; scale=4)  # halved twice
  json write ({folder, score, sizes: [row.size for row in rows]}, space=0)
}
reportN /tmp -l ([{name: 'a.log', size: 3}])

"#;

type Outcome<T> = Result<T, Box<dyn Error>>;

fn show(name: &str, mut run: impl FnMut() -> Outcome<()>) -> Outcome<()> {
    let mut timed = |_| {
        let start = Instant::now();
        run().map(|()| start.elapsed())
    };
    let mut times = (0..RUNS).map(&mut timed).collect::<Outcome<Vec<Duration>>>()?;
    times.sort();
    println!(
        "{name:32} median {:8.1?}   least {:8.1?}   most {:8.1?}",
        times[RUNS / 2],
        times[0],
        times[RUNS - 1]
    );
    Ok(())
}

fn main() -> Outcome<()> {
    let ysh = std::env::args().nth(1).ok_or("give the path of ysh")?;
    let start = |flags: &[&str]| {
        Command::new(&ysh).args(flags).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()
    };
    let copies = 0..LINES / SECTION.lines().count();
    let text: String = copies.map(|number| SECTION.replace('N', &number.to_string())).collect();
    println!("{} lines, {} bytes", text.lines().count(), text.len());

    let mut server = start(&["--tool", "lsp"])?;
    let mut input = server.stdin.take().ok_or("no pipe")?;
    let mut output = BufReader::new(server.stdout.take().ok_or("no pipe")?);
    let mut exchange = |message: Message| -> Outcome<Message> {
        message.write(&mut input)?;
        Ok(Message::read(&mut output)?.ok_or("the server has ended")?)
    };
    exchange(Request::new(1.into(), "initialize".into(), json!({})).into())?;
    let mut expect = |method: &str, params: Value, count: usize| match exchange(
        Notification::new(method.into(), params).into(),
    )? {
        Message::Notification(report)
            if report.params["diagnostics"].as_array().map(Vec::len) == Some(count) =>
        {
            Outcome::Ok(())
        }
        other => Err(format!("expected {count} diagnostics, got {other:?}").into()),
    };
    expect("textDocument/didOpen", json!({"textDocument": {"uri": URI, "text": text}}), 0)?;

    // A blank line near the end is typed over.
    let position = |character| json!({"line": LINES - 1, "character": character});
    for (name, typed, count) in [
        ("no fault", "echo", 0),
        ("a misspelt name", "= scor1([])", 1),
        ("a syntax error", "= score1(", 1),
    ] {
        let change = json!({"range": {"start": position(0), "end": position(99)}, "text": typed});
        let params = json!({"textDocument": {"uri": URI}, "contentChanges": [change]});
        show(&format!("diagnostics, {name}"), || {
            expect("textDocument/didChange", params.clone(), count)
        })?;
    }
    drop(input);
    server.wait()?;

    show("ysh -n", || {
        let mut parser = start(&["-n", "/dev/stdin"])?;
        parser.stdin.take().ok_or("no pipe")?.write_all(text.as_bytes())?;
        Ok(parser.wait()?.success().then_some(()).ok_or("the file does not parse")?)
    })
}
