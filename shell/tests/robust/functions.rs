//! Every function, with values of every type: no panic, no hang, and no change to an argument.

use std::collections::HashSet;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::FileExt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::Stdio;
use std::rc::Rc;

use expr::builtin::ParamKind;
use expr::{Bindings, Builtin, Dict, Quotation, Reach, Value};
use nix::sys::resource::Resource;
use shell::Interpreter;

use crate::random::{Random, seeds};
use crate::script::{MB, Script};

/// Set in the copy of this test that makes the calls.
const IS_CALLER: &str = "IS_CALLER";
/// The file that holds the call under way.
const LAST_CALL: &str = "last-call";
const RANDOM_CALLS: usize = 40;

/// Changes if anything that the values reach does.
fn fingerprint(values: &[Value]) -> u64 {
    let (mut pending, mut seen, mut hasher) =
        (values.to_vec(), HashSet::new(), DefaultHasher::new());
    while let Some(value) = pending.pop() {
        match &value {
            _ if value.id().is_some_and(|id| !seen.insert(id)) => {}
            Value::List(list) | Value::BashArray(list) => pending.extend(list.iter()),
            Value::Dict(dict) | Value::BashAssoc(dict) => {
                pending
                    .extend(dict.map().iter().flat_map(|(key, item)| [key.into(), item.clone()]));
            }
            Value::Obj(obj) => pending.push(obj.properties.clone().into()),
            Value::Place(place) => pending.extend(place.get()),
            Value::Str(text) => text.hash(&mut hasher),
            _ => format!("{value:?}").hash(&mut hasher),
        }
        value.id().hash(&mut hasher);
    }
    hasher.finish()
}

/// For each parameter, an index into the makers; one past them leaves it out.
type Choice = Vec<usize>;

enum Verdict {
    Accepted,
    /// With the parameter that was blamed, if one was.
    Refused(Option<usize>),
}

struct Caller {
    shell: Interpreter,
    /// Each with its source.
    makers: Vec<(Rc<Quotation>, String)>,
    last_call: File,
}

impl Caller {
    fn new() -> Caller {
        let mut shell = Interpreter::new();
        shell
            .run("shopt --unset ysh:all; declare -a bashArray=(a b); declare -A bashAssoc=([a]=b)")
            .unwrap();
        shell.run("shopt --set ysh:all").unwrap();
        shell.run(include_str!("values.ysh")).unwrap();
        let Some(Value::List(sources)) = shell.get("makers") else { panic!("no makers") };
        let maker = |source: Value| {
            let source = source.stringify().unwrap();
            let Ok(Value::Expr(maker)) = shell.eval(format!("^[{source}]")) else {
                panic!("{source}")
            };
            (maker, source.to_string())
        };
        let makers = sources.iter().map(maker).collect();
        Caller { shell, makers, last_call: File::create(LAST_CALL).unwrap() }
    }

    fn call(&mut self, function: &'static Builtin, reach: Reach, choice: &Choice) -> Verdict {
        let [reset, apply] = ["reset", "apply"].map(|name| self.shell.get(name).unwrap());
        let vm = self.shell.vm();
        vm.call(&reset, &[]).unwrap();
        let (mut positional, mut named, mut shown) =
            (Vec::new(), Vec::new(), function.name.to_owned());
        for (param, &index) in function.params.iter().zip(choice) {
            let Some((maker, source)) = self.makers.get(index) else { continue };
            let value = vm.eval_expr(maker, Bindings::default()).unwrap();
            shown += &format!(" {}=({source})", param.name);
            match param.kind {
                ParamKind::Rest => positional.extend([value.clone(), value]),
                ParamKind::Positional if named.is_empty() => positional.push(value),
                _ => named.push((param.name, value)),
            }
        }
        self.last_call.write_all_at(format!("{shown}\n").as_bytes(), 0).unwrap();

        let watched: Vec<_> =
            positional.iter().chain(named.iter().map(|(_, value)| value)).cloned().collect();
        let before = fingerprint(&watched);
        let outcome = vm.call(
            &apply,
            &[Value::Builtin(function), positional.into(), Dict::from_iter(named).into()],
        );
        // `parse` leaves its result in a Place, if it is given one.
        let may_change = matches!(reach, Reach::Mutator(_))
            || shown.contains("meddle")
            || function.name == "parse" && shown.contains(" place=");
        assert!(may_change || fingerprint(&watched) == before, "an argument was changed");

        if let (Ok(value), Some(declared)) = (&outcome, builtins::result_type(function.name, reach))
        {
            assert_eq!(value.type_name(), declared);
        }
        let Err(error) = outcome else { return Verdict::Accepted };
        let message = &error.failure().expect("only a failure should unwind").message;
        let is_blamed =
            |param: &expr::builtin::Param| message.contains(&format!("): {} ", param.name));
        Verdict::Refused(function.params.iter().position(is_blamed))
    }

    /// Wanders towards arguments that the function accepts, then puts every value in each place.
    /// Returns whether any call succeeded.
    fn exercise(&mut self, function: &'static Builtin, reach: Reach, random: &mut Random) -> bool {
        let (count, left_out) = (function.params.len(), self.makers.len());
        let (mut choice, mut accepted) = (vec![left_out; count], None);
        for round in 0..10 * left_out {
            let blamed = match self.call(function, reach, &choice) {
                Verdict::Accepted => accepted.replace(choice.clone()).and(None),
                Verdict::Refused(blamed) => blamed,
            };
            if count == 0 || round >= RANDOM_CALLS && accepted.is_some() {
                break;
            }
            let index =
                blamed.filter(|_| !random.one_in(20)).unwrap_or_else(|| random.below(count));
            // One value in two places is often one container.
            choice[index] =
                if random.one_in(10) { *random.pick(&choice) } else { random.below(left_out) };
        }
        let has_succeeded = accepted.is_some();
        let base = accepted.unwrap_or(choice);
        for maker in 0..left_out {
            self.call(function, reach, &vec![maker; count]);
            for index in (0..count).filter(|_| count > 1) {
                let mut choice = base.clone();
                choice[index] = maker;
                self.call(function, reach, &choice);
            }
        }
        has_succeeded
    }
}

fn last_call(text: std::io::Result<String>) -> String {
    text.unwrap_or_default().lines().next().unwrap_or_default().to_owned()
}

fn call_every_function(seed: u64) {
    let (mut caller, mut faults, mut always_failed) = (Caller::new(), Vec::new(), Vec::new());
    let topics = caller.shell.vm().topics().to_vec();
    assert!(topics.len() >= builtins::topics().count());
    for topic in topics {
        for function in topic.functions {
            let mut random = Random(
                function.name.bytes().fold(seed, |sum, byte| sum.rotate_left(7) ^ u64::from(byte)),
            );
            let exercise = || caller.exercise(function, topic.reach, &mut random);
            match catch_unwind(AssertUnwindSafe(exercise)) {
                Ok(true) => {}
                Ok(false) => always_failed.push(function.name),
                Err(_) => {
                    faults.push(last_call(fs::read_to_string(LAST_CALL)));
                    // A VM that has panicked can't be trusted to drop.
                    std::mem::forget(std::mem::replace(&mut caller, Caller::new()));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
    assert!(always_failed.len() < 25, "too many refused every call: {always_failed:?}");
}

/// The calls are made in another process, with its own folder and with limits on memory and time.
#[test]
fn every_function_takes_any_arguments() {
    if let Ok(seed) = std::env::var(IS_CALLER) {
        return call_every_function(seed.parse().unwrap());
    }
    for seed in seeds(1) {
        let arguments = ["--exact", "functions::every_function_takes_any_arguments", "--nocapture"];
        let mut script = Script::of_program(std::env::current_exe().unwrap(), &arguments)
            .limit(Resource::RLIMIT_AS, 600 * MB);
        script.command.env(IS_CALLER, seed.to_string()).env("PATH", "").stdout(Stdio::null());
        let outcome = script.run();
        let call = last_call(fs::read_to_string(script.path(LAST_CALL)));
        let reports: Vec<_> = outcome
            .stderr
            .split("panicked at")
            .skip(1)
            .map(|report| format!("{report:.1000}"))
            .collect();
        assert!(
            outcome.status.success() && !call.is_empty(),
            "seed {seed}: {}, after {call}\n{}",
            outcome.status,
            reports.concat()
        );
    }
}
