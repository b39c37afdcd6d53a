//! Every function that the tables in `docs/counterparts.md` name exists.

use expr::Reach;

const PAGE: &str = include_str!("../../docs/counterparts.md");

/// The "Here" cell of each table row under a heading.
fn cells(heading: &str) -> Vec<&'static str> {
    let section = PAGE.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
    let rows = section.lines().filter(|line| line.starts_with("| `"));
    rows.map(|row| row.split(" | ").nth(1).unwrap()).collect()
}

/// The names that a parenthesis follows.
fn called_names(cell: &str) -> Vec<&str> {
    let ends_name = |each: char| !each.is_ascii_alphanumeric() && each != '.';
    let before_parentheses = cell.match_indices('(').map(|(at, _)| &cell[..at]);
    before_parentheses.filter_map(|before| before.rsplit(ends_name).next()).collect()
}

fn exists(name: &str) -> bool {
    builtins::topics().any(|topic| {
        topic.functions.iter().any(|function| match topic.reach {
            Reach::Predefined | Reach::Expression => function.name == name,
            Reach::Member(owner) => format!("{owner}.{}", function.name) == name,
            _ => false,
        })
    })
}

#[test]
fn every_row_names_functions_that_exist() {
    for heading in ["From JPL", "From jq", "From Stof"] {
        let cells = cells(heading);
        assert!(cells.len() > 20, "the table under '{heading}' has {} rows", cells.len());
        for cell in cells {
            let names = called_names(cell);
            assert!(!names.is_empty(), "{cell} names no function");
            for name in names {
                assert!(exists(name), "there is no function '{name}', as {cell} says");
            }
        }
    }
}

#[test]
fn every_query_check_and_formats_function_is_on_the_page() {
    let named: Vec<_> = ["From JPL", "From jq", "From Stof"].into_iter().flat_map(cells).collect();
    let named: Vec<_> = named.into_iter().flat_map(called_names).collect();
    let libraries = ["query", "check", "formats"];
    for topic in builtins::topics().filter(|topic| libraries.contains(&topic.library)) {
        for function in topic.functions {
            assert!(named.contains(&function.name), "{} is missing", function.name);
        }
    }
}
