//! The keywords, in brief.

/// Each one's name, its forms and its doc.
pub const KEYWORDS: &[(&str, &str, &str)] = &[
    ("var", "var NAME = EXPRESSION", "Declares a variable in the current scope.

    var ports = [80, 443]"),
    ("const", "const NAME = EXPRESSION", "Declares a variable that can't be assigned again.

    const LIMIT = 100"),
    ("setvar", "setvar PLACE = EXPRESSION", "Changes a variable in reach, or an item or field of one. Operators such as += work too.

    setvar config.retries += 1"),
    ("setglobal", "setglobal PLACE = EXPRESSION", "Changes a global variable, or an item or field of one. Programs get ENV as their environment.

    setglobal ENV.EDITOR = 'vim'"),
    ("=", "= EXPRESSION", "Prints a value with its type.

    = 6 * 7"),
    ("call", "call EXPRESSION", "Evaluates an expression for its effect, and drops the value.

    call ports->append(8080)"),
    ("func", "func NAME(POSITIONAL; NAMED) { BODY }", "Defines a function, which expressions call and which returns a value.

    func area(width, height=1) { return (width * height) }"),
    ("proc", "proc NAME (WORDS; POSITIONAL; NAMED; BLOCK) { BODY }", "Defines a command, which gives a status. Without the parentheses, its words are in ARGV.

    proc ll { ls -l @ARGV }"),
    ("return", "return (EXPRESSION)\nreturn STATUS?", "Leaves a func with a value, or a proc or a sourced file with a status.

    func twice(n) { return (2 * n) }"),
    ("if", "if (EXPRESSION) { BODY } elif COMMAND { BODY } else { BODY }", "Runs the first body whose expression is true, or whose command succeeds.

    if (len(ARGV) === 0) { echo none } else { echo some }"),
    ("case", "case (EXPRESSION) { PATTERN { BODY } ... }", "Runs the body of the first pattern that matches: a glob, an (expression), an /eggex/ or (else).

    case (name) {
      *.py { echo Python }
      (else) { echo other }
    }"),
    ("for", "for NAME in WORD* { BODY }\nfor INDEX, NAME in (LIST) { BODY }\nfor KEY, VALUE in (DICT) { BODY }", "Runs a body for each word, item or entry, each number of a range, or each line of io.stdin.

    for n in (1 ..= 3) { echo $n }"),
    ("while", "while (EXPRESSION) { BODY }\nwhile COMMAND { BODY }", "Runs a body for as long as the expression is true, or the command succeeds.

    while (n > 0) { setvar n -= 1 }"),
    ("until", "until COMMAND { BODY }", "Runs a body until the command succeeds.

    until test -e ready { sleep 1 }"),
    ("break", "break COUNT?", "Leaves the innermost loop, or COUNT loops.

    while true { break }"),
    ("continue", "continue COUNT?", "Goes on to the next turn of the innermost loop, or of the one COUNT loops out.

    for n in 1 2 { continue }"),
    ("exit", "exit STATUS?", "Ends the shell. The default status is the last command's.

    exit 1"),
    ("time", "time PIPELINE", "Runs a pipeline, and prints the seconds that it took on standard error.

    time sleep 1"),
    ("=>", "VALUE => FUNC(ARGUMENTS)\nVALUE => MODULE.FUNC(ARGUMENTS)", "Calls a func with the value as its first argument.

    = [3, 1, 2] => sort() => std.reverse()"),
    ("lambda", "|NAMES| EXPRESSION", "A func without a name, which closes over its scope.

    = [1, 2] => map(|n| n * 10)"),
    ("dot", ".\n.KEY\n.[INDEX]\n?.KEY\n.METHOD()", "The item. The nearest argument around it that a library function takes as a callback becomes a lambda of it. In a query, outside any callback, it is the input.

    = [{tags: ['a']}, {tags: []}] => select(len(.tags) > 0)"),
    ("[]", "VALUE[]\nVALUE[if CONDITION]", "Each item of a List or value of a Dict, or those for which the condition holds, with the dot as that item. The steps and method calls after it apply to each, and the whole gives one flat List. => and parentheses end the path.

    = [{name: 'web', up: true}, {name: 'db', up: false}][if .up].name.upper()"),
    ("edit", "PATH = VALUE\nPATH += VALUE\nPATH |= EXPRESSION", "A copy of the item with each place that the path reaches set, and missing Dicts made. The path starts with the dot. In VALUE the dot is the same item; after |= it is the old value, or null. -=, *=, /= and ++= work too. A step with ?. that finds nothing is passed over. To remove, use del().

    = [{n: 1, tags: ['a']}] => map(.n += 1 then .tags[] |= .upper())"),
    ("then", "VALUE then EXPRESSION", "Gives the expression, with the dot as the value. It binds loosest of all, and edits next.

    = {port: 80} then .port += 1 then .tls.on = true"),
    ("?.", "VALUE?.KEY\nVALUE?.[INDEX]\nVALUE?.METHOD()", "Gives null where the value is null, or lacks that key or index. Each ?. guards its own step.

    = {a: null}?.a?.b"),
    ("??", "VALUE ?? OTHER", "Gives OTHER where the value is null, and evaluates it only then. It binds looser than arithmetic and tighter than comparisons.

    = {}?.port ?? 80"),
    ("eggex", "/ PATTERN /\n/ PATTERN ; FLAGS /", "A regular expression in which blanks mean nothing and text is quoted. It is for ~, case and the methods of Str; as a word, it is a POSIX ERE.

- `'text'` is that text, `dot` any character, and `%start` and `%end` the two ends.
- `digit`, `space` and `word` are classes, or `d`, `s` and `w` for short. So are POSIX's, such as `alpha`, `alnum`, `upper` and `xdigit`.
- `[a-f digit '._']` is any one of these. A `!` before the brackets, or before a class, is any other character.
- `A B` is one after the other, `A | B` is either, and `(A)` is a group, which takes a number as a capture does.
- `A?`, `A*`, `A+`, `A{3}` and `A{1,3}` repeat.
- `<capture A>` is a group for `group(1)` and so on. `<capture A as name>` names it, and `<capture A as name: int>` converts it too.
- `@name` is the Eggex or the text in a variable. A name with a capital first letter needs no `@`.
- The flag `i` ignores case, and `reg_newline` lets `%start` and `%end` match at each line.

    var version = / %start 'v'? <capture d+ as major: int> ('.' d+)* %end /
    if ('v12.1' ~ version) { echo $[_group('major') + 1] }"),
    ("comprehension", "[ITEM for NAMES in VALUE if CONDITION]\n{[KEY]: ITEM for NAMES in VALUE if CONDITION}", "Makes a List or a Dict in a loop, with the variables that for allows.

    = {[key.upper()]: n * 2 for key, n in {a: 1, b: 2} if n > 1}"),
];
