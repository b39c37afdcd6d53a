//! Files that use the rarer parts of each format.

pub const FILES: &[(&str, &str)] = &[
    (
        "yaml",
        r#"%YAML 1.1
---
# The defaults.
base: &base
  image: app  # pinned
  ports: &ports [80, 443]
  name: &name "é"
web:
  <<: *base
  image: web
  # Also open.
  open: *ports
both:
  first: 1
  <<: [*base, {extra: 2}]
title: *name
empty:
? explicit
: - - a
    - b
  -
  -   wide: 1
      dash: 2
...
"#,
    ),
    (
        "yaml",
        r#"script: |  # runs
  echo one

  # not a comment
  echo two
folded: >-
  first words
  more words

  second part
kept: |+
  end

plain: one
  two
below:
  'it''s'
list: [
  "x",  # first
  y1,
]
quoted: "a
b"
flow: {a: , b, "c":1, d: [e: f, [], {}]}
wrapped: [k, l,
          m, o]
steps:
- run: |
    make
  # if: false
- {}
last: |
  no line end
"#,
    ),
    (
        "yaml",
        r#"a: !Ref Logs  # why
b: !If
  - !Equals [!Ref x, ""]
  - !GetAtt a.b
c: !Sub |
  text
d: !Map &m
  key: !!str 1
e: *m
f: !Empty
g: &n !Join ["", []]
"#,
    ),
    ("yaml", "# head\n\n--- # one\na: 1\n# tail\n\n---\n---\n- b\n...\n---\nword\n--- |\n  text\n"),
    (
        "toml",
        r#"# Top.
a.b = 1  # dotted
name = 'x'
a.c.d = "two"
"quoted key" = { p.q = 1, r = [] }
text = """
one
two"""
list = [ 1, 2,
  3 ]  # wrapped
none = [
  # nothing yet
]

[x.y.z]
k = 0xff

# Later.
[w]

[x]
fruit.color = "red"

[x.fruit.skin]
smooth = true

[[item]]
id = 1
  [[item.part]]
  id = 2

[other]
k = {}

[[item]]
"#,
    ),
    (
        "jsonc",
        r#"/* Top. */ { "a": 1, "b": [ /* one */ 1, 2 /* two */ ], "a": 2,
  "c": [
    // nothing yet
  ]
  , "d": { "e": null
         , "f": "g" },
  "h": [{
    "i": 1
  }, {
    "j": 2, // last
  }], "k": {}
}"#,
    ),
    ("ndjson", "{\n  \"a\": [1]\n}\n\n{\"b\":2} [3] \"c\"\n"),
    (
        "xml",
        r#"<!DOCTYPE r>
<r xmlns:a="u"
   b='1'>
  <dict><key>a</key><val>1</val><key>b</key><val>2</val></dict>
  <p>Some <b>bold</b> &amp; <i>thin</i> text</p>
  <?run now?>
  <code><![CDATA[a < b]]></code>
  <!-- Empty. -->
  <e x="1" y="2" />
  <p id="2">a<!-- inner -->b</p>
</r>
"#,
    ),
    (
        "ini",
        "top: 1\n!includedir /etc/conf.d\n[s] ; first\nflag\nk = 1\nother = 2\nk = 3\ndeps =\n  a==1\n  # off\n  b\n\
         [t]\nrun=app \\\n  --port=80\n\n# Again.\n[s]\nlate = 4\n[none]\n",
    ),
    (
        "env",
        "# Top.\nexport A='it'\\''s'\nB=\"one\ntwo\" # why\nA=again\nexport B\nC\nD= # none\nE = ${B}/x\n",
    ),
    (
        "properties",
        "! Top.\na\\ b : c\\\n   d\nlone\nu=\\u00e9\nspaced value\nlone=2\nurl=http\\://h",
    ),
    ("csv", "sep=;\r\n;a;b;\r\n;\"x\r\ny\";'=1;\r\n\r\n;\"\";2;\r\n;3;4;"),
];
