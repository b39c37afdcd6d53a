//! Indexes commands, and the names that builtin commands bind.

use std::rc::Rc;

use expr::{Operands, Procs, Variables};
use syntax::ast::*;
use syntax::visit::{Visitor, walk_assignments, walk_redirects, walk_shell, walk_words};
use syntax::{Opt, Span};

use super::build::Builder;
use super::*;
use crate::parse::{constant, expand, option_changes};

/// With one of these off, the rules for names or words are another shell's.
const ASSUMED_OPTIONS: [Opt; 4] =
    [Opt::EnvObj, Opt::ForLoopFrames, Opt::NoExported, Opt::SimpleWordEval];

impl Builder<'_> {
    /// The name that a word or a string spells, without its quotes.
    pub fn name_in(&self, span: Span, text: &str) -> Option<Name> {
        let written = self.text.get(span.range())?;
        let start = span.range().start + memchr::memmem::rfind(written, text.as_bytes())?;
        (!text.is_empty())
            .then(|| Name { text: text.into(), span: Span::new(start, start + text.len()) })
    }

    pub fn name_of(&self, word: &Word) -> Option<Name> {
        self.name_in(word.span, &constant(word)?)
    }

    pub fn simple_command(&mut self, simple: &Rc<SimpleCommand>) {
        walk_assignments(self, &simple.env);
        walk_words(self, &simple.words);
        self.redirect_names(&simple.redirects);
        walk_redirects(self, &simple.redirects);
        let name = simple.words.first().and_then(|first| self.name_of(first));
        let outer = name.as_ref().map(|name| self.refer(name, Role::Command));
        let builtin = name.as_ref().map(|name| &*name.text).filter(|name| {
            let is_proc = |symbol: &Symbol| {
                symbol.value.definition().is_some() || symbol.kind == SymbolKind::Import
            };
            self.catalog.command(name).is_some() && !self.find(name).is_some_and(is_proc)
        });
        let variables = builtin.map_or(Variables::NONE, |name| self.variables_of(name));
        let runs_in_place = variables.runs_block_in_place && !variables.defers;
        let (reference, first) = self
            .procs_named_by(&simple.words, variables)
            .map_or((outer, 1), |it| (Some(it.0), it.1));

        let (is_tested, region) = (self.is_tested, self.region);
        let command = Some((simple.clone(), first));
        let mut call = Call { command, is_tested, region, ..Call::default() };
        if let Some(arguments) = &simple.arguments {
            let mut walk = |builder: &mut Self| {
                builder.arguments(arguments, reference, &mut call, builtin == Some("assert"))
            };
            match simple.words.iter().take(2).any(|word| word.literal() == Some(b"query")) {
                true => self.allowing_dots(walk),
                false => walk(self),
            }
            let block = arguments.block.as_ref().filter(|_| variables.runs_block_in_place);
            self.plain_runs.extend(block.map(|block| block.span.start));
        }
        if let Some(name) = builtin {
            self.builtin_command(name, &simple.words[1..], simple);
        }
        if let Some(block) = &simple.block {
            call.block = Some(block.span);
            self.index.subshells.extend(variables.forks.then_some(block.span));
            if runs_in_place {
                self.testing(false, |builder| builder.command(&block.body));
            } else {
                let kind = ScopeKind::Block { command: reference };
                self.in_scope(kind, block.span, |builder| builder.command(&block.body));
            }
        }
        if let Some(reference) = reference {
            self.index.references[reference].call = Some(Box::new(call));
        }
    }

    /// Gives the proc that a builtin such as `invoke` runs, and the index of its first argument.
    fn procs_named_by(
        &mut self,
        words: &[Word],
        variables: Variables,
    ) -> Option<(ReferenceId, usize)> {
        let flags =
            words.iter().skip(1).map_while(|word| word.literal().filter(|it| it.starts_with(b"-")));
        let flags: Vec<_> = flags.collect();
        let operands = words.get(1 + flags.len()..)?;
        match (variables.procs)(&flags) {
            Procs::Run => {
                let name = self.name_of(operands.first()?)?;
                return Some((self.refer(&name, Role::Command), flags.len() + 2));
            }
            Procs::Named => self.refer_to_each(operands, Role::Described),
            _ => {}
        }
        None
    }

    fn refer_to_each(&mut self, words: &[Word], role: Role) {
        for word in words {
            self.name_of(word).into_iter().for_each(|name| _ = self.refer(&name, role));
        }
    }

    fn variables_of(&self, command: &str) -> Variables {
        self.catalog.command(command).map_or(Variables::NONE, |command| command.variables)
    }

    fn builtin_command(&mut self, name: &str, words: &[Word], simple: &SimpleCommand) {
        let Variables { implied, operands, .. } = self.variables_of(name);
        self.index.mentioned.extend(implied.iter().map(|&name| Rc::from(name)));
        let first = words.first().and_then(Word::literal);
        match (name, first) {
            _ if operands == Operands::Command => {
                let is_flag = |word: &&Word| word.literal().is_some_and(|it| it.starts_with(b"-"));
                if let [inner, rest @ ..] = &words[words.iter().take_while(is_flag).count()..]
                    && let Some(inner) = constant(inner)
                {
                    syntax::stack::with_room(|| self.builtin_command(&inner, rest, simple));
                }
            }
            _ if operands == Operands::Assigned => self.read_names(name, words),
            _ if operands == Operands::Mentioning => {
                words.iter().for_each(|word| self.mention(word.span))
            }
            ("use", Some(b"--extern")) | ("hay", Some(b"define")) => {
                words.iter().for_each(|word| self.mention(word.span));
            }
            ("shvar", _) => {
                for word in words {
                    let (start, text) = (word.span.range().start, &self.text[word.span.range()]);
                    let name = names_in(text).next().unwrap_or_default();
                    let span = Span::new(start, start + text.len().min(name.len() + 1));
                    self.name_in(span, name).iter().for_each(|it| self.refer_dynamically(it));
                }
            }
            ("printf", _)
                if words.first().and_then(constant).is_some_and(|format| format.contains("%n")) =>
            {
                words.iter().for_each(|word| self.mention(word.span));
            }
            ("source" | ".", Some(b"--bash")) => self.open(simple.span),
            ("use", _) => self.use_module(words),
            ("source" | ".", _) => self.source(words),
            ("eval", _) => {
                words.iter().for_each(|word| self.mention(word.span));
                self.open(simple.span);
            }
            ("getopts", _) | ("printf", Some(b"-v")) | ("hay", Some(b"eval")) => {
                words.get(1).into_iter().for_each(|word| self.assign_named_by(word));
            }
            ("unset", _) => self.refer_to_each(words, Role::Optional),
            ("pp", Some(b"cell_")) | ("test", Some(b"-v")) => {
                self.refer_to_each(&words[1..], Role::Optional)
            }
            ("pp", Some(b"proc")) => self.refer_to_each(&words[1..], Role::Described),
            ("set", Some(b"--")) => _ = self.index.mentioned.insert("1".into()),
            ("pp", Some(b"frame_vars_")) | ("set", None) if words.len() < 2 => self.inspect(),
            ("shopt" | "set", _) => {
                for (option, on) in option_changes(simple) {
                    self.index.options.set(option, on && self.index.options.has(option));
                    self.index.is_lax |= if on {
                        option == Opt::RedefineConst
                    } else {
                        ASSUMED_OPTIONS.contains(&option)
                    };
                }
            }
            _ => {}
        }
    }

    /// The operands of `read` and its kin, past the flags and their values.
    fn read_names(&mut self, command: &str, words: &[Word]) {
        let flags = self.catalog.command(command).map_or(&[][..], |command| &command.flags);
        let mut words = words.iter();
        while let Some(word) = words.next() {
            let Some(flag) = word.parts.first().and_then(leading_flag) else {
                self.assign_named_by(word);
                continue;
            };
            let last = if flag.starts_with("--") {
                flag
            } else {
                format!("-{}", flag.chars().last().unwrap_or('-'))
            };
            let is_valued = |each: &crate::Flag| {
                each.takes_value && each.names.split(' ').any(|name| name == last)
            };
            // The value of `read -a` is a name.
            if word.parts.len() == 1 && last != "-a" && flags.iter().any(is_valued) {
                words.next();
            }
        }
    }

    fn assign_named_by(&mut self, word: &Word) {
        let text = constant(word);
        let name =
            text.as_deref().and_then(|text| text.trim_start_matches(':').split(['[', '=']).next());
        match name.and_then(|name| self.name_in(word.span, name)) {
            Some(name) => self.assign(&name, Role::Assign),
            None => self.open(word.span),
        }
    }

    fn redirect_names(&mut self, redirects: &[Redirect]) {
        for redirect in redirects {
            if let RedirectTarget::Var(name) = &redirect.target {
                self.assign(name, Role::Optional);
            }
        }
    }

    pub fn shell_command(&mut self, shell: &ShellCommand, span: Span) {
        walk_shell(self, shell);
        match shell {
            ShellCommand::Pipeline(stages) => {
                self.index.subshells.extend(stages.iter().rev().skip(1).map(|stage| stage.span));
            }
            ShellCommand::Subshell(_) | ShellCommand::Background(_) => {
                self.index.subshells.push(span)
            }
            ShellCommand::Redirected { redirects, .. } => self.redirect_names(redirects),
            ShellCommand::Assign(assignments) => {
                assignments.iter().for_each(|each| self.assign(&each.name, Role::Assign));
            }
            ShellCommand::AssignBuiltin { name, operands } => {
                let refusal = self.catalog.command(&name.text).and_then(|it| (it.refusal)(&[]));
                self.index.refusals.extend(refusal.map(|(option, advice)| {
                    (name.span, vec![option], format!("'{}' {advice}", name.text))
                }));
                for operand in operands {
                    match operand {
                        AssignOperand::Assignment(each) => self.shell_declaration(name, &each.name),
                        AssignOperand::Word(word) => match self.name_of(word) {
                            Some(each) if is_name(&each.text) => {
                                self.shell_declaration(name, &each)
                            }
                            Some(_) => self.mention(word.span),
                            None => self.open(word.span),
                        },
                    }
                }
            }
            ShellCommand::Test(_) | ShellCommand::Arithmetic(_) => {
                self.index.mentioned.insert("BASH_REMATCH".into());
                self.mention(span);
            }
            _ => {}
        }
    }

    /// `declare -g` and `declare -p` reach further, so the name is not reported anywhere.
    fn shell_declaration(&mut self, keyword: &Name, name: &Name) {
        self.index.mentioned.insert(name.text.clone());
        match &*keyword.text {
            "local" => {
                _ = self.declare_in(
                    self.home(),
                    name,
                    SymbolKind::Implicit,
                    name.span,
                    Known::Unknown,
                )
            }
            _ => self.assign(name, Role::Optional),
        }
    }

    fn import(&mut self, kind: ImportKind, path: Option<String>, span: Span) -> ImportId {
        let is_certain = self.region == self.index.scopes[MODULE].span;
        self.index.imports.push(Import { kind, path, span, is_certain });
        self.index.imports.len() - 1
    }

    fn source(&mut self, words: &[Word]) {
        let is_flag = |word: &&Word| matches!(word.literal(), Some(b"--builtin" | b"--"));
        let Some(word) = words.iter().find(|word| !is_flag(word)) else { return };
        let prefix = if words[0].literal() == Some(b"--builtin") { "///" } else { "" };
        let path = self.text_of(&word.parts).map(|path| format!("{prefix}{path}"));
        self.import(ImportKind::Source, path, word.span);
    }

    fn use_module(&mut self, words: &[Word]) {
        let [word, rest @ ..] = words else { return };
        let takes_all = rest.first().and_then(Word::literal) == Some(b"--all-provided");
        let kind = if takes_all { ImportKind::UseAll } else { ImportKind::Use };
        let import = self.import(kind, self.text_of(&word.parts), word.span);
        let extent = word.span.to(rest.last().unwrap_or(word).span);

        // The folder may be unknown while the file's name is not.
        let unknown = || Some("\0".to_owned());
        let path = expand(&word.parts, &|part| self.substitution_text(part).or_else(unknown));
        let file = path
            .as_deref()
            .and_then(|path| path.rsplit('/').next())
            .filter(|file| !file.contains('\0'));
        match file.map(|file| file.rsplit_once('.').map_or(file, |(stem, _)| stem)) {
            Some(stem) => {
                let name = Name { text: stem.into(), span: word.span };
                let visible = Span { end: word.span.end, ..extent };
                self.bind(MODULE, &name, SymbolKind::Import, visible, Known::Module(import));
            }
            None => self.open_scope(MODULE, word.span.start),
        }
        for word in rest.iter().skip(1) {
            match self.name_of(word) {
                Some(name) => {
                    _ = self.declare_in(
                        MODULE,
                        &name,
                        SymbolKind::Import,
                        extent,
                        Known::Picked(import),
                    )
                }
                None => self.open_scope(MODULE, word.span.start),
            }
        }
    }

    /// Once the modules are known, finds the commands that run their procs.
    pub fn add_subcommands(&mut self) {
        for id in 0..self.index.references.len() {
            let Reference { name, scope, role: Role::Command, call: Some(call), .. } =
                &self.index.references[id]
            else {
                continue;
            };
            let symbol = self.index.global(&name.text).map(|symbol| &self.index.symbols[symbol]);
            if symbol.is_some_and(|symbol| matches!(symbol.value, Known::Module(_)))
                && let Some(name) = call.words().first().and_then(|word| self.name_of(word))
            {
                let named_count = call.named.len();
                let command = call.command.clone().map(|(command, first)| (command, first + 1));
                let call = Some(Box::new(Call { command, ..(**call).clone() }));
                let (scope, role) = (*scope, Role::Subcommand(id));
                let subcommand = self.index.references.len();
                self.index.references.push(Reference { name, scope, role, is_global: false, call });
                let named = self.index.references[id..]
                    .iter_mut()
                    .filter(|each| each.role == Role::Named(id));
                named.take(named_count).for_each(|each| each.role = Role::Named(subcommand));
            }
        }
    }
}

fn leading_flag(part: &Part) -> Option<String> {
    match &part.kind {
        PartKind::Literal(text) if text.starts_with(b"-") => {
            Some(String::from_utf8_lossy(text).into())
        }
        _ => None,
    }
}
