//! The style. Each result must also stay as it is when it is formatted again.

use syntax::Origin;

fn format(text: &str) -> Result<String, String> {
    let formatted = tools::format(Origin::Label("test".into()), text.as_bytes());
    formatted.map(|text| String::from_utf8(text).unwrap()).map_err(|error| error.message)
}

#[track_caller]
fn check(before: &str, after: &str) {
    assert_eq!(format(before).unwrap(), after);
    assert_eq!(format(after).unwrap(), after);
}

#[track_caller]
fn lines(pairs: &[(&str, &str)]) {
    pairs.iter().for_each(|(before, after)| check(before, &format!("{after}\n")));
}

/// `text` is what comes of itself with no indents, and with too much.
#[track_caller]
fn indents(text: &str) {
    let text = &text[1..];
    for indent in ["", "\t     "] {
        check(
            &text.lines().map(|line| format!("{indent}{}\n", line.trim())).collect::<String>(),
            text,
        );
    }
}

#[track_caller]
fn keeps(text: &str) {
    check(text, text);
}

#[test]
fn operators() {
    lines(&[
        ("var  x=1+2*-3", "var x = 1 + 2 * -3"),
        ("setvar a[i],d.k=b//2,~c", "setvar a[i], d.k = b // 2, ~c"),
        ("setglobal n+=2**8", "setglobal n += 2 ** 8"),
        ("= x if x>1 and  not  z else( y )", "= x if x > 1 and not z else (y)"),
        ("= a  not  in  b is  not(c)", "= a not in b is not (c)"),
        ("= (1..<n , a|b , a&b, & c)", "= (1 ..< n, a | b, a & b, &c)"),
        ("= a[1 : n-1]++a[ : ]", "= a[1:n - 1] ++ a[:]"),
        ("call  xs -> append( d . k )", "call xs->append(d.k)"),
        ("= xs=>map(|a,b|a+b)=>std.f( ||3 )", "= xs => map(|a, b| a + b) => std.f(|| 3)"),
        ("= select( .[0] ?.x??2 in . , .a.b )", "= select(.[0]?.x ?? 2 in ., .a.b)"),
        (
            "= a [ ].b[if  .c>1] then .d|=.*2  then .e=1",
            "= a[].b[if .c > 1] then .d |= . * 2 then .e = 1",
        ),
        ("var f=|x|x+1", "var f = |x| x + 1"),
        ("= { a:1,'b' :[ 1,2 ],[ k ]:v,c }", "= {a: 1, 'b': [1, 2], [k]: v, c}"),
        ("= [x*x  for  i,x in xs if(x)]", "= [x * x for i, x in xs if (x)]"),
        ("= f (a , ... b ; n = 1 , ...c)", "= f(a, ...b; n=1, ...c)"),
        ("var w:List[ Str ]=:|a   b|", "var w: List[Str] = :| a b |"),
    ]);
}

#[test]
fn a_space_that_keeps_two_tokens_apart_stays() {
    keeps("= - -4, a[1: |x| x], 1 .x\n");
    keeps("if ( (a + b) > c) { echo }\n");
    keeps("cat << -EOF\n-EOF\n");
    keeps("cat < <(ls)\n");
    keeps("shopt -u no_parse_osh\necho $( (ls))\n");
}

#[test]
fn commands() {
    lines(&[
        ("ls   -l|wc&&echo a||echo  b ;echo", "ls -l | wc && echo a || echo b; echo"),
        ("sort<in>out 2>>log 3>& 1 <<<x", "sort < in > out 2>> log 3>&1 <<< x"),
        ("echo $(  a|b  )x $[ n+1 ] @[ y ] <( c )", "echo $(a | b)x $[n + 1] @[y] <(c)"),
        ("A=1   B=  env", "A=1 B= env"),
        ("json  write ( x,space = 0 )", "json write (x, space=0)"),
        ("assert  [ 1===x ]", "assert [1 === x]"),
        ("if(x){ a }  elif b { c }  else {  d; }", "if (x) { a } elif b { c } else { d; }"),
        ("for i,  x in(xs){ a }", "for i, x in (xs) { a }"),
        ("case(x){ *.c|*.h { a } (1)|(2){ b } }", "case (x) { *.c | *.h { a } (1) | (2) { b } }"),
        (
            "func f (a,b=1;c Int)=>List[ Int ]{ call a }",
            "func f(a, b=1; c Int) => List[Int] { call a }",
        ),
        ("proc p(a;;;b){ echo }", "proc p (a; ; ; b) { echo }"),
        ("f ()  { echo; }", "f() { echo; }"),
    ]);
}

#[test]
fn blocks_and_brackets_are_indented() {
    indents(
        "
proc p (
  name
) {
  # first
  if (a and
    b) {
    cd /tmp {
      ls
      # last
    }
  } else {
    call f(xs => map(|x| {
      k: [
        1,
      ],
    }))
  }

  case (x) {
    a |
    b {
      echo $(
        ls
      )
    }
  }
}
",
    );
}

#[test]
fn the_later_lines_of_a_command_are_indented() {
    indents(
        r"
ls |
  # why
  sort &&
  while read x {
    echo
  }
for x in a \
  b {
  echo \
    $x
}
... ls
  -l
  | wc
  ;
echo
",
    );
}

#[test]
fn the_forms_of_posix_shell_are_indented() {
    indents(
        "
f()
{
  if a
  then
    if b { c } else { d }
  elif c; then
    for x in a b; do
      e
    done
  else
    case $x in
      a | b) f ;;
      (c)
        g
        ;;
      *)
        h
    esac
  fi
}
",
    );
}

#[test]
fn text_is_untouched() {
    keeps("echo 'a  b' \"c   $(  d  ) $[1+1]\" ${x:-a   b} a\\  b\n");
    keeps("var x = /  d+  'a'/\n");
    keeps("proc p {\n  cat <<EOF | wc\n    a  $[1+1] \n\nEOF\n  echo '''\n      b \n   '''\n}\n");
    keeps("if true {\n  cat <<-'A' <<B\n\t\ta\n\tA\nB\n}\n");
    keeps("if true {\n  echo a\\\nb\n}\n");
    keeps("#comment   \n");
    keeps("echo {1..2}x\\\n4 {a,b}\n");
    keeps("= f(a.b = 'x  y')\n");
}

#[test]
fn a_block_that_becomes_a_string_is_untouched() {
    keeps("TASK build {\n      make   all\n}\n");
    keeps("proc show (; ; ; b) { = b.sourceCode() }\nshow { a   b }\n");
    check("Package a {\nversion  =  1+1\n}", "Package a {\n  version = 1 + 1\n}\n");
}

#[test]
fn comments_keep_their_distance_and_their_columns() {
    check("var a=1  # one\n\nvar b=2#two\n", "var a = 1  # one\n\nvar b = 2 #two\n");
    check(
        "var a=1+2  # one\nvar b = 2  # two\n           # more\n",
        "var a = 1 + 2  # one\nvar b = 2      # two\n               # more\n",
    );
}

#[test]
fn line_breaks_are_kept() {
    check("\n\na  \n \n\n\nb\n\n\n", "\n\na\n\n\n\nb\n");
    check("", "");
    keeps(" \u{feff}a\n");
    check("a\r \nb\n", "a\r\r\nb\n");
    check("\u{feff}if a {\r\nb  'c\r\nd'\r\n}", "\u{feff}if a {\r\n  b 'c\r\nd'\r\n}\r\n");
}

#[test]
fn a_shopt_changes_how_later_lines_parse() {
    assert!(format("echo `ls`").unwrap_err().contains("backtick"));
    check(
        "shopt --unset no_parse_backticks\necho  `ls  -l`",
        "shopt --unset no_parse_backticks\necho `ls  -l`\n",
    );
}

#[test]
fn deep_and_long_code_is_formatted() {
    let deep = format!("= {}1{}\n", "[".repeat(990), "]".repeat(990));
    let long = format!("= 1{}\n", " + 1".repeat(5000));
    check(&format!(" {deep}{long}"), &format!("{deep}{long}"));
}
