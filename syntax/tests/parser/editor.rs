//! Syntax colour and the context for completion.

use syntax::{Context, Key, Options, PartialWord, Receiver, context_at_end, highlight};

#[test]
fn tokens_are_classed() {
    let cases = [
        ("ls -l >f # all", "CommandName:ls Redirect:> Comment:# all"),
        ("var x = 1 + null", "Keyword:var Variable:x Operator:= Number:1 Operator:+ Constant:null"),
        ("a \"b $c\"", "CommandName:a String:\"b  Variable:$c String:\""),
        ("proc p { exit", "Keyword:proc Definition:p Operator:{ Keyword:exit"),
        ("a $(b 'é", "CommandName:a Operator:$( CommandName:b String:'é"),
        ("= a.b == c", "Keyword:= Variable:a Operator:. Label:b Error:=="),
    ];
    for (code, expected) in cases {
        let tokens = highlight(code.as_bytes(), Options::default()).into_iter();
        let shown: Vec<_> =
            tokens.map(|(span, class)| format!("{class:?}:{}", &code[span.range()])).collect();
        assert_eq!(shown.join(" "), expected);
    }
}

fn describe(context: Context) -> (String, Option<usize>) {
    let lossy = |text: &[u8]| String::from_utf8_lossy(text).into_owned();
    let partial = |label: String, word: PartialWord| {
        let quote = lossy(word.quote.as_slice());
        (format!("{label} {quote}{}", lossy(&word.text)), Some(word.start))
    };
    match context {
        Context::Nothing => ("nothing".into(), None),
        Context::Command(word) => partial("command".into(), word),
        Context::RedirectPath(word) => partial("path".into(), word),
        Context::Argument { words, word } => partial(lossy(&words.join(&b',')), word),
        Context::Variable { start, braced } => {
            (if braced { "${" } else { "$" }.into(), Some(start))
        }
        Context::Name { start } => ("name".into(), Some(start)),
        Context::Attribute { start, access, receiver } => {
            let receiver = match receiver {
                Receiver::Path { variable, keys } => {
                    keys.iter().fold(variable, |path, key| match key {
                        Key::Name(name) => format!("{path}/{}", lossy(name)),
                        Key::Index(index) => format!("{path}[{index}]"),
                    })
                }
                Receiver::Literal(name) => name.into(),
                Receiver::Unknown => "?".into(),
            };
            (format!("{receiver} {access:?}"), Some(start))
        }
    }
}

/// A ‸ marks where the text to complete starts.
#[test]
fn the_context_at_the_end_is_found() {
    let cases = [
        ("‸", "command "),
        ("a | X=1 ‸gi", "command gi"),
        ("‸do", "command do"),
        ("if (x) {\n ‸", "command "),
        ("echo \"$(‸l", "command l"),
        ("git 'a b' >f ‸", "git,a b "),
        ("cd /tmp { ls ‸\"a b", "ls \"a b"),
        ("ls ‸a\\ b", "ls a b"),
        ("export A=1 ‸b", "export,A=1 b"),
        ("a > ‸", "path "),
        ("a 2>‸'b", "path 'b"),
        ("for f in ‸sr", "path sr"),
        ("echo \"a $‸", "$"),
        ("echo @‸AR", "$"),
        ("echo ${‸HO", "${"),
        ("echo \"$[1 + ‸le", "name"),
        ("json write (‸", "name"),
        ("= a.b[-1]['c'].‸d", "a/b[-1]/c Dot"),
        ("call [1]->‸", "List Mutating"),
        ("= f() => ‸so", "? Chain"),
        ("= 'a", "nothing"),
        ("echo $[1 ", "nothing"),
        ("a # b", "nothing"),
        ("cat <<E\na", "nothing"),
        (") a", "nothing"),
    ];
    for (marked, expected) in cases {
        let context = context_at_end(marked.replace('‸', "").as_bytes(), Options::default());
        assert_eq!(describe(context), (expected.into(), marked.find('‸')), "{marked}");
    }
}
