//! Builtin commands and substitutions, with random words: no panic and no hang.

use nix::sys::resource::Resource;

use crate::random::{Random, seeds};
use crate::script::{MB, Script, YSH};

/// Those that neither wait, nor signal, nor remove.
const COMMANDS: &str = "echo write printf read mapfile test [ cd pwd pushd popd dirs json json8 append \
    pp failed error assert boolstatus redir shvar push-registers ctx use source eval source-guard shopt \
    set invoke runproc builtin command type hash getopts shift trap umask unset declare local readonly \
    export hay haynode jobs help history complete compgen compopt compadjust compexport";

const WORDS: &str = r"'' - -- a s n l d p read write push set x=1 s+=é b[1]=2 b[-9] b[ c[k] 0 1 -1 2 077 u=rw,o+ 99999 4294967296
    9223372036854775807 -9223372036854775808 99999999999999999999 1e308 nan é b'\yff' b'a\y00b' a:b: '(' ')' ']' ! = -eq +1 +e
    errexit ysh:all EXIT USR1 %1 %s '*' r'\' r'\c' r'\U7fffffff' 0x";

const TYPED: &[&str] = &[
    "(l)",
    "(d)",
    "(&s)",
    "(n, s)",
    "(d; code=n)",
    "(l, space=-1)",
    "[n]",
    "{ true }",
    "(d) { true }",
];

const FORMAT_PIECES: &str = r"% % % %% - + # 0 . * 1 7 99999999999999999999 l s c q b d u o x X f e g a ( )T %Y \ \c \x \u \U \0 é";

/// In each, `N` is a number, `V` a variable and `P` a pattern.
const SUBSTITUTIONS: &str = r"${V:N} ${V:N:N} ${V[N]} ${V[@]:N:N} ${#V} ${#V[N]} ${!V} ${!V[@]} ${V#P} ${V%%P} ${V/P/é} ${V//P}
    ${V/#P/a} ${V/%P/a} ${V^^} ${V,P} ${V@Q} ${V@P} ${V@a} ${V[N]:=a} ${V:?P} $((N/N)) $((N%N)) $((N**N)) $((N<<N)) $((N>>N))
    $((-N*N)) $((V[N]+=N)) $((V++)) $((N#N))";
const NUMBERS: &[&str] =
    &["0", "1", "2", "(-1)", "(-9)", "64", "9223372036854775807", "(-9223372036854775807-1)"];
const VARIABLES: &[&str] = &["s", "n", "l", "d", "b", "c", "e", "unset", "@", "1"];
const PATTERNS: &[&str] = &["", "*", "?", "é", "[!a]", "[", "$s", "*(?)", "!(a)"];

const SETTING: &str = r"setvar ENV.PATH = 'nowhere'; set -- a é
var s, e, n, l, d = b'aé\yffb', '', 9223372036854775807, ['a', 1, null], {k: 'v'}
var successes = 0
proc p { true }
shopt --unset ysh:all
declare -a b=(a é); declare -A c=([k]=v)
shopt --set ysh:all
";

/// Runs each line in a subshell of its own, with YSH's options or, at random, with few of them.
/// A panic shows as a death by a signal.
fn check_survives(count: u64, line: impl Fn(&mut Random) -> String) {
    let mut source = SETTING.to_owned();
    for seed in seeds(count) {
        let random = &mut Random(seed);
        let options = random.pick(&["", "shopt --unset ysh:all; shopt --set ysh:upgrade;"]);
        source += &format!(
            "var line = r'''\n{}\n'''
            try {{ forkwait {{ {options} eval $line }} > /dev/null 2>&1 <<< 'a b' }}
            if (_error.code === 0) {{ setvar successes += 1 }}
            if (_error.code > 128 and _error.code < 160) {{ echo $[_error.code] $line }}\n",
            line(random)
        );
    }
    source += &format!("assert [successes > {}]", count / 10);
    let mut script = Script::of_program(YSH, &["a.ysh"]).limit(Resource::RLIMIT_AS, 400 * MB);
    std::fs::write(script.path("a.ysh"), source).unwrap();
    script.run().prints("");
}

fn words(list: &str) -> Vec<&str> {
    list.split_whitespace().collect()
}

#[test]
fn builtin_commands_take_any_words() {
    let with_flags = |name| {
        let help = Script::new(&format!("help '{name}'")).run().stdout;
        let is_flag = |word: &&str| {
            word.starts_with('-')
                && word.bytes().all(|byte| byte == b'-' || byte.is_ascii_alphanumeric())
        };
        (
            name,
            help.split([' ', ',', '\n']).filter(is_flag).chain(["--"]).map(String::from).collect(),
        )
    };
    let commands: Vec<(&str, Vec<String>)> = words(COMMANDS).into_iter().map(with_flags).collect();
    check_survives(1000, |random| {
        let (name, flags) = random.pick(&commands);
        let mut line = vec![*name];
        for _ in 0..random.below(3) {
            line.push(random.pick(flags).as_str());
            line.extend(random.one_in(2).then(|| *random.pick(&words(WORDS))));
        }
        line.extend((0..random.below(3)).map(|_| *random.pick(&words(WORDS))));
        line.extend(random.one_in(4).then(|| *random.pick(TYPED)));
        line.join(" ")
    });
}

#[test]
fn printf_takes_any_format() {
    check_survives(500, |random| {
        let format: String =
            (0..=random.below(6)).map(|_| *random.pick(&words(FORMAT_PIECES))).collect();
        let values = [(); 3].map(|()| *random.pick(&words(WORDS)));
        format!("printf r'%{format}' {}", values.join(" "))
    });
}

#[test]
fn substitutions_take_any_operands() {
    check_survives(500, |random| {
        let template = *random.pick(&words(SUBSTITUTIONS));
        let fill = |(index, letter): (usize, char)| match letter {
            _ if template[..index].ends_with('@') => letter.to_string(),
            'N' => random.pick(NUMBERS).to_string(),
            'V' => random.pick(VARIABLES).to_string(),
            'P' => random.pick(PATTERNS).to_string(),
            _ => letter.to_string(),
        };
        format!("echo {}", template.char_indices().map(fill).collect::<String>())
    });
}
