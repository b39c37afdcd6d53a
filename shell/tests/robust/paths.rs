//! Random paths and edits give what jq gives.

use crate::random::{Random, seeds};
use crate::script::*;

const KEYS: [&str; 4] = ["a", "b", "c", "x-y"];

enum Shape {
    Number,
    List(Box<Shape>),
    Dict(Vec<Shape>),
}

impl Shape {
    fn random(random: &mut Random, depth: usize) -> Shape {
        match random.below(if depth == 0 { 1 } else { 6 }) {
            0 => Shape::Number,
            1 | 2 => Shape::List(Box::new(Shape::random(random, depth - 1))),
            _ => Shape::Dict(
                (0..=random.below(4)).map(|_| Shape::random(random, depth - 1)).collect(),
            ),
        }
    }

    fn sample(&self, random: &mut Random) -> String {
        match self {
            Shape::Number => random.below(10).to_string(),
            Shape::List(item) => {
                let items: Vec<_> = (0..random.below(5)).map(|_| item.sample(random)).collect();
                format!("[{}]", items.join(","))
            }
            Shape::Dict(members) => {
                let member =
                    |(key, shape): (_, &Shape)| format!("{key:?}:{}", shape.sample(random));
                format!(
                    "{{{}}}",
                    KEYS.iter().zip(members).map(member).collect::<Vec<_>>().join(",")
                )
            }
        }
    }

    /// A condition on a value of this shape, for the shell and for jq.
    fn condition(&self, random: &mut Random) -> (String, String) {
        let limit = random.below(5);
        match self {
            Shape::Number => (format!(". > {limit}"), format!(". > {limit}")),
            Shape::Dict(members) if matches!(members[0], Shape::Number) => {
                (format!(".a <= {limit}"), format!(".a <= {limit}"))
            }
            _ => (format!("len(.) !== {limit}"), format!("length != {limit}")),
        }
    }
}

struct Path<'a> {
    ours: String,
    jq: String,
    is_many: bool,
    /// None where the path leaves the shape.
    end: Option<&'a Shape>,
}

fn path<'a>(random: &mut Random, root: &'a Shape, may_leave: bool) -> Path<'a> {
    let mut path = Path { ours: ".".into(), jq: ".".into(), is_many: false, end: Some(root) };
    while path.ours == "." || !random.one_in(5) {
        let key = |key: &str| (format!("[{key:?}]"), format!(".[{key:?}]"));
        let (ours, jq);
        ((ours, jq), path.end) = match path.end {
            Some(Shape::Number) => break,
            None => (key("new"), None),
            Some(Shape::Dict(_)) if may_leave && random.one_in(6) => (key("new"), None),
            Some(Shape::Dict(members)) if members.len() == 1 && random.one_in(2) => {
                path.is_many = true;
                (("[]".into(), ".[]".into()), Some(&members[0]))
            }
            Some(Shape::Dict(members)) => match random.below(members.len()) {
                at @ ..3 => {
                    ((format!(".{}", KEYS[at]), format!(".{}", KEYS[at])), Some(&members[at]))
                }
                at => (key(KEYS[at]), Some(&members[at])),
            },
            Some(Shape::List(item)) if random.one_in(4) => {
                let index = random.below(5) as i64 - 2;
                ((format!("[{index}]"), format!(".[{index}]")), Some(&**item))
            }
            Some(Shape::List(item)) => {
                let (ours, jq) = item.condition(random);
                path.is_many = true;
                match random.one_in(2) {
                    true => (("[]".into(), ".[]".into()), Some(&**item)),
                    false => {
                        ((format!("[if {ours}]"), format!(".[] | select({jq})")), Some(&**item))
                    }
                }
            }
        };
        path.ours = format!("{}{ours}", path.ours).replace("..", ".");
        path.jq = format!("{} | {jq}", path.jq);
    }
    path
}

/// One that leaves the value's shape as it was, unless it `is_last`.
fn operation(random: &mut Random, root: &Shape, is_last: bool) -> (String, String) {
    let kind = random.below(if is_last { 6 } else { 2 });
    let Path { ours, jq, is_many, end } = path(random, root, kind > 2);
    match (kind, end) {
        (0, Some(Shape::Number)) => {
            let (ours_op, jq_op) = *random.pick(&[
                ("+= 3", "+= 3"),
                ("-= len(.)", "-= length"),
                ("|= . * 2", "|= . * 2"),
            ]);
            (format!("{ours} {ours_op}"), format!("({jq}) {jq_op}"))
        }
        (0 | 1, Some(shape)) => {
            let value = shape.sample(random);
            (format!("{ours} = {value}"), format!("({jq}) = {value}"))
        }
        (2, _) => (ours, if is_many { format!("[{jq}]") } else { jq }),
        (3, _) => (format!("{ours} |= [.]"), format!("({jq}) |= [.]")),
        (4, _) => (format!("{ours} = ."), format!("({jq}) = .")),
        _ => {
            let other = path(random, root, true);
            (format!("del({ours}, {})", other.ours), format!("del(({jq}), ({}))", other.jq))
        }
    }
}

#[test]
fn paths_and_edits_agree_with_jq() {
    if !std::path::Path::new("/usr/bin/jq").exists() {
        assert!(std::env::var_os("CI").is_none(), "jq is missing");
        return eprintln!("skipped: jq is missing");
    }
    let (mut agreed, mut apart) = (0, 0);
    for seed in seeds(400) {
        let random = &mut Random(seed);
        let root = Shape::Dict((0..=random.below(4)).map(|_| Shape::random(random, 3)).collect());
        let (input, count) = (root.sample(random), 1 + random.below(3));
        let (ours, jq): (Vec<_>, Vec<_>) =
            (1..=count).map(|nth| operation(random, &root, nth == count)).unzip();
        let (ours, jq) = (ours.join(" then "), jq.join(" | "));
        let run = |program, arguments: &[&str]| {
            let mut script = Script::of_program(program, arguments);
            std::fs::write(script.path("in.json"), &input).unwrap();
            script.run()
        };
        let (got, wanted) =
            (run(YSH, &["-qc", &ours, "in.json"]), run("jq", &["-c", &jq, "in.json"]));
        // jq reads what is missing as null. Here that is an error, and so is a step from null.
        let is_stricter = ["out of range", "no key", "Null"].iter().any(|it| got.fails(3, it));
        // For `del()`, a List that is not there is no error.
        let is_laxer = ours.contains("del(") && wanted.fails(5, "iterate over null");
        if is_laxer || is_stricter && wanted.status.success() {
            apart += 1;
            continue;
        }
        assert!(
            got.stdout == wanted.stdout && got.status.success() == wanted.status.success(),
            "seed {seed}: {input}\n{ours}\n{jq}\n{got:?}\n{wanted:?}"
        );
        agreed += usize::from(got.status.success());
    }
    assert!(agreed > 10 * apart, "{agreed} agreed, and {apart} differed on purpose");
}
