//! A `use` or a `source` that can't work.

use syntax::Span;

use super::Linter;
use crate::ScriptId;
use crate::index::{Import, ImportKind, Known, MODULE, PROVIDE};
use crate::resolve::{Found, Meaning, Site};

impl Linter<'_> {
    pub(super) fn not_provided(&mut self, module: ScriptId, name: &str, span: Span) {
        let index = self.workspace.index(module);
        let problem = format!("The module doesn't provide '{name}'");
        if index.global(name).is_some() {
            return self.error(span, format!("{problem}; add it to its {PROVIDE}"), None);
        }
        let names = index.provided().unwrap_or_default().iter().map(|name| &*name.text);
        let meant = self.closest(name, names);
        self.misspelt(span, problem, meant);
    }

    pub(super) fn check_imports(&mut self) {
        let (workspace, script) = (self.workspace, self.script);
        for (import, link) in script.index.imports.iter().zip(&script.links) {
            let folder =
                script.path.parent().and_then(|folder| folder.to_str()).unwrap_or_default();
            // Any other file may be there where the script runs, as more of `$LIB_OSH` is in Oils.
            let is_shipped = |path: &&String| {
                path.starts_with("///") && !path.starts_with("///osh/")
                    || path.starts_with(&format!("{folder}/"))
            };
            match (*link, import.path.as_ref().filter(is_shipped)) {
                (None, Some(path))
                    if import.is_certain && !self.is_made_by_script(path, import) =>
                {
                    self.error(import.span, format!("There is no file '{path}'"), None);
                }
                (Some(module), _)
                    if import.kind != ImportKind::Source
                        && workspace.scripts[module].document.errors.is_empty() =>
                {
                    let list = workspace.variable(
                        Site { script: module, scope: MODULE, offset: u32::MAX },
                        PROVIDE,
                    );
                    if list.is_sure && list.place().is_none() {
                        let message = format!(
                            "The module has no {PROVIDE}; add const {PROVIDE} = :| names | to it"
                        );
                        self.error(import.span, message, None);
                    }
                }
                _ => {}
            }
        }
        for symbol in &script.index.symbols {
            if let Known::Picked(import) = symbol.value
                && let Some(module) = script.links[import]
                && let Found { meaning: Meaning::Missing, is_sure: true } =
                    workspace.provided(module, &symbol.name.text)
            {
                self.not_provided(module, &symbol.name.text, symbol.name.span);
            }
        }
    }

    /// Whether an earlier line names the file, and so may write it or test for it.
    fn is_made_by_script(&self, path: &str, import: &Import) -> bool {
        let file = path.rsplit('/').next().unwrap_or(path);
        memchr::memmem::find(&self.script.text()[..import.span.range().start], file.as_bytes())
            .is_some()
    }
}
