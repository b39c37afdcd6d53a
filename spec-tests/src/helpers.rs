//! Small programs that cases can call. Each is the runner itself, under another name.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::{env, io};
use tempfile::TempDir;

type Helper = fn(&[OsString]) -> Vec<u8>;

/// The Oils suite has these as Python scripts, hence the names.
const HELPERS: [(&str, Helper); 2] = [("argv.py", show_arguments), ("printenv.py", show_variables)];

/// A folder to put on `PATH`, with a link to the running program for each helper.
pub fn install() -> io::Result<TempDir> {
    let folder = tempfile::Builder::new().prefix("spec-helpers-").tempdir()?;
    for (name, _) in HELPERS {
        std::os::unix::fs::symlink(env::current_exe()?, folder.path().join(name))?;
    }
    Ok(folder)
}

/// What to print, if the program was started under a helper's name.
pub fn output(argv: &[OsString]) -> Option<Vec<u8>> {
    let (program, args) = argv.split_first()?;
    let called = Path::new(program).file_name()?;
    HELPERS.iter().find(|(name, _)| called == *name).map(|(_, helper)| helper(args))
}

fn show_arguments(args: &[OsString]) -> Vec<u8> {
    let quoted: Vec<String> = args.iter().map(|arg| python_repr(arg.as_bytes())).collect();
    format!("[{}]\n", quoted.join(", ")).into()
}

fn show_variables(names: &[OsString]) -> Vec<u8> {
    let value = |name| env::var_os(name).unwrap_or("None".into());
    names.iter().flat_map(|name| [value(name).as_bytes(), b"\n"].concat()).collect()
}

fn python_repr(bytes: &[u8]) -> String {
    let quote = if bytes.contains(&b'\'') && !bytes.contains(&b'"') { '"' } else { '\'' };
    let escape = |&byte: &u8| match char::from(byte) {
        other @ ('"' | '\'') if other != quote => other.to_string(),
        _ => byte.escape_ascii().to_string(),
    };
    format!("{quote}{}{quote}", bytes.iter().map(escape).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_are_quoted_as_python_does() {
        let argv = ["/x/argv.py", "", "it's", "'\"", "\\\té"].map(OsString::from);
        let shown = String::from_utf8(output(&argv).unwrap()).unwrap();
        assert_eq!(shown.trim_end(), r#"['', "it's", '\'"', '\\\t\xc3\xa9']"#);
        assert_eq!(output(&["spec-run".into()]), None);
    }
}
