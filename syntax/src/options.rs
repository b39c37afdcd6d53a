//! The options of `set` and `shopt`. They live here because many of them steer the parser.

const OFF: u8 = 0;
/// On at start-up, and in no group.
const ON: u8 = 1;
/// Belongs to `set -o`.
const SET: u8 = 2;
const STRICT: u8 = 4;
const UPGRADE: u8 = 8;
/// In `ysh:all` and in neither smaller group.
const YSH: u8 = 16;
/// Only refuses a form of bash that has no other meaning, so typed code is excused from it.
const EXCUSED: u8 = 32;
/// The bit of [`Options`], past every option's, that marks the code as typed.
const TYPED: u128 = 1 << 127;
const _: () = assert!(Opt::ALL.len() < 127);

macro_rules! options {
    ($($variant:ident $name:literal $traits:expr,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Opt { $($variant),* }

        impl Opt {
            /// Every option, in the order of their names.
            pub const ALL: &[Opt] = &[$(Opt::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $(Opt::$variant => $name),* }
            }

            const fn traits(self) -> u8 {
                match self { $(Opt::$variant => $traits),* }
            }
        }
    };
}

options! {
    AllowCommandSub "_allow_command_sub" ON,
    AllowProcessSub "_allow_process_sub" ON,
    NoDebugTrap "_no_debug_trap" OFF,
    NoErrTrap "_no_err_trap" OFF,
    RunningHay "_running_hay" OFF,
    RunningTrap "_running_trap" OFF,
    Allexport "allexport" SET,
    CommandSubErrexit "command_sub_errexit" UPGRADE,
    Dotglob "dotglob" OFF,
    DynamicScope "dynamic_scope" ON,
    Emacs "emacs" SET,
    EnvObj "env_obj" UPGRADE,
    Errexit "errexit" SET | UPGRADE,
    Errtrace "errtrace" SET,
    EvalUnsafeArith "eval_unsafe_arith" OFF,
    ExpandAliases "expand_aliases" OFF,
    Extdebug "extdebug" OFF,
    Extglob "extglob" OFF,
    Failglob "failglob" OFF,
    ForLoopFrames "for_loop_frames" UPGRADE,
    Globskipdots "globskipdots" ON,
    Hashall "hashall" SET | ON,
    Hostcomplete "hostcomplete" OFF,
    IgnoreFlagsNotImpl "ignore_flags_not_impl" OFF,
    IgnoreShoptNotImpl "ignore_shopt_not_impl" OFF,
    InheritErrexit "inherit_errexit" UPGRADE,
    InitYshGlobals "init_ysh_globals" UPGRADE,
    Lastpipe "lastpipe" ON,
    NoDashGlob "no_dash_glob" UPGRADE,
    NoExported "no_exported" YSH,
    NoInitGlobals "no_init_globals" YSH,
    NoOshBuiltins "no_osh_builtins" YSH,
    NoParseBackslash "no_parse_backslash" YSH | EXCUSED,
    NoParseBackticks "no_parse_backticks" YSH | EXCUSED,
    NoParseBareWord "no_parse_bare_word" YSH,
    NoParseDbracket "no_parse_dbracket" YSH | EXCUSED,
    NoParseDollar "no_parse_dollar" YSH | EXCUSED,
    NoParseDparen "no_parse_dparen" YSH,
    NoParseIgnored "no_parse_ignored" YSH,
    NoParseOsh "no_parse_osh" YSH | EXCUSED,
    NoParseShArith "no_parse_sh_arith" YSH | EXCUSED,
    NoParseWordJoin "no_parse_word_join" YSH | EXCUSED,
    NoXtraceOsh "no_xtrace_osh" UPGRADE,
    Nocasematch "nocasematch" OFF,
    Noclobber "noclobber" SET,
    Noexec "noexec" SET,
    Noglob "noglob" SET,
    Nounset "nounset" SET | UPGRADE,
    Nullglob "nullglob" UPGRADE,
    ParseAt "parse_at" UPGRADE,
    ParseAtAll "parse_at_all" YSH | EXCUSED,
    ParseBrace "parse_brace" UPGRADE,
    ParseBracket "parse_bracket" UPGRADE,
    ParseEquals "parse_equals" UPGRADE,
    ParseFunc "parse_func" UPGRADE,
    ParseParen "parse_paren" UPGRADE,
    ParseProc "parse_proc" UPGRADE,
    ParseTripleQuote "parse_triple_quote" UPGRADE,
    ParseYshExprSub "parse_ysh_expr_sub" UPGRADE,
    ParseYshString "parse_ysh_string" UPGRADE,
    Pipefail "pipefail" SET | UPGRADE,
    Posix "posix" SET,
    ProcessSubFail "process_sub_fail" UPGRADE,
    Progcomp "progcomp" OFF,
    PromptFailglob "prompt_failglob" OFF,
    RedefineConst "redefine_const" OFF,
    RedefineSource "redefine_source" OFF,
    RewriteExtern "rewrite_extern" ON,
    SigpipeStatusOk "sigpipe_status_ok" UPGRADE,
    SimpleEcho "simple_echo" YSH,
    SimpleEvalBuiltin "simple_eval_builtin" YSH,
    SimpleTestBuiltin "simple_test_builtin" YSH,
    SimpleTrapBuiltin "simple_trap_builtin" YSH,
    SimpleWordEval "simple_word_eval" UPGRADE,
    StrictArgParse "strict_arg_parse" STRICT,
    StrictArgv "strict_argv" STRICT,
    StrictArith "strict_arith" STRICT,
    StrictArray "strict_array" STRICT,
    StrictControlFlow "strict_control_flow" STRICT,
    StrictEnvBinding "strict_env_binding" STRICT,
    StrictErrexit "strict_errexit" STRICT,
    StrictGlob "strict_glob" STRICT,
    StrictNameref "strict_nameref" STRICT,
    StrictParseEquals "strict_parse_equals" STRICT,
    StrictParseSlice "strict_parse_slice" STRICT,
    StrictTilde "strict_tilde" STRICT,
    StrictWordEval "strict_word_eval" STRICT,
    Verbose "verbose" SET,
    VerboseErrexit "verbose_errexit" UPGRADE,
    VerboseWarn "verbose_warn" UPGRADE,
    Vi "vi" SET,
    Xtrace "xtrace" SET,
    XtraceRich "xtrace_rich" UPGRADE,
    YshRewriteExtern "ysh_rewrite_extern" UPGRADE,
}

impl Opt {
    pub fn from_name(name: &[u8]) -> Option<Opt> {
        Opt::ALL.iter().copied().find(|option| option.name().as_bytes() == name)
    }

    pub fn belongs_to_set(self) -> bool {
        self.traits() & SET != 0
    }

    /// The members of `strict:all`, `ysh:upgrade` or `ysh:all`.
    pub fn group(name: &[u8]) -> Option<impl Iterator<Item = Opt> + use<>> {
        let mask = match name {
            b"strict:all" => STRICT,
            b"ysh:upgrade" | b"oil:upgrade" => UPGRADE,
            b"ysh:all" | b"oil:all" => STRICT | UPGRADE | YSH,
            _ => return None,
        };
        Some(Opt::ALL.iter().copied().filter(move |option| option.traits() & mask != 0))
    }
}

/// Which options are on. The default is YSH's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Options(u128);

impl Options {
    #[inline]
    pub fn has(self, option: Opt) -> bool {
        self.0 & (1 << option as u8) != 0
    }

    #[inline]
    pub fn set(&mut self, option: Opt, on: bool) {
        self.0 = self.0 & !(1 << option as u8) | u128::from(on) << option as u8;
    }

    /// For parsing what is typed at the prompt, which is often pasted bash.
    pub fn typed(self) -> Options {
        Options(self.0 | TYPED)
    }

    pub(crate) fn is_typed(self) -> bool {
        self.0 & TYPED != 0
    }

    /// Whether the option is on, and the code is not excused from it.
    pub(crate) fn refuses(self, option: Opt) -> bool {
        self.has(option) && !(self.is_typed() && option.traits() & EXCUSED != 0)
    }
}

impl Default for Options {
    fn default() -> Options {
        const {
            let (mut bits, mut index) = (0, 0);
            while index < Opt::ALL.len() {
                if Opt::ALL[index].traits() & !SET != 0 {
                    bits |= 1 << index;
                }
                index += 1;
            }
            Options(bits)
        }
    }
}
