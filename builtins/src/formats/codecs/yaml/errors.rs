//! The parser's errors, in words for whoever has to mend the file.

/// By a part of the parser's own message. The first that fits counts.
const CAUSES: [(&str, &str); 17] = [
    ("recursion limit", "Brackets nest more than 255 levels deep"),
    ("indentation in quoted", "This quote is never closed"),
    ("quoted scalar, found unexpected", "This quote is never closed"),
    ("trailing content after", "The line goes on after its closing quote"),
    ("unknown escape", "A backslash in double quotes starts no known escape; use single quotes"),
    ("tabs disallowed", "Found a tab in the indent; YAML indents with spaces"),
    ("tab cannot", "Found a tab in the indent; YAML indents with spaces"),
    ("found a tab", "Found a tab in the indent; YAML indents with spaces"),
    (
        "mapping values are not",
        "This colon can't start a value here; check the indent, or quote the text",
    ),
    ("expected key", "This line does not line up with the keys above it"),
    ("expected '-'", "This line does not line up with the dashes above it"),
    ("simple key expect", "A key lacks its colon, or the space after it"),
    ("unknown anchor", "No anchor of this name comes before the alias"),
    ("',' or ']'", "A comma or a closing ] is missing"),
    ("',' or '}'", "A comma or a closing } is missing"),
    ("indentation in flow", "A bracket above is never closed"),
    ("node content", "A value is missing here, or a bracket is never closed"),
];

pub fn explain(message: &str) -> &str {
    CAUSES.iter().find(|(part, _)| message.contains(part)).map_or(message, |(_, cause)| cause)
}
