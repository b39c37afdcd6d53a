//! The instruction set.

use std::cell::OnceCell;
use std::rc::Rc;

use syntax::ast::{
    BinaryOp, Command, CompareOp, EggexLiteral, FlowKeyword, Part, ShellCommand, UnaryOp, Word,
};

use super::operand::*;
use super::{Field, Fragment, Routine};
use crate::frame::Global;
use crate::{Keys, Str, Value};

/// `dst` is where the result goes. A jump with `when` is taken if its test gives that answer.
/// Signals and the cycle collector are let in at jumps back and at calls.
#[repr(u8)]
pub(crate) enum Op {
    Move {
        dst: Register,
        src: Register,
    },
    Load {
        dst: Register,
        value: Value,
    },
    GetLocal {
        reader: Reader,
        dst: Register,
        src: Register,
        name: Str,
    },
    GetOuter {
        reader: Reader,
        dst: Register,
        hops: u32,
        index: u32,
        name: Str,
    },
    GetGlobal {
        reader: Reader,
        dst: Register,
        global: Rc<Global>,
    },
    GetNamed {
        reader: Reader,
        dst: Register,
        name: Str,
    },
    /// `setvar` of a local that may not be declared yet.
    SetLocal {
        dst: Register,
        src: Register,
        name: Str,
    },
    SetOuter {
        src: Register,
        hops: u32,
        index: u32,
        name: Str,
    },
    SetGlobal {
        binding: Binding,
        src: Register,
        global: Rc<Global>,
    },
    SetNamed {
        binding: Binding,
        src: Register,
        name: Str,
    },
    /// Unsets variables, and closes the frames of scopes at `depth` or deeper.
    EndScope {
        first: Register,
        count: u32,
        depth: u32,
    },

    Add {
        dst: Register,
        a: Register,
        b: Register,
    },
    Subtract {
        dst: Register,
        a: Register,
        b: Register,
    },
    Multiply {
        dst: Register,
        a: Register,
        b: Register,
    },
    Divide {
        dst: Register,
        a: Register,
        b: Register,
    },
    Remainder {
        dst: Register,
        a: Register,
        b: Register,
    },
    AddInt {
        dst: Register,
        a: Register,
        b: i64,
    },
    MultiplyInt {
        dst: Register,
        a: Register,
        b: i64,
    },
    RemainderInt {
        dst: Register,
        a: Register,
        b: Divisor,
    },
    IntDivideInt {
        dst: Register,
        a: Register,
        b: Divisor,
    },
    AddFloat {
        dst: Register,
        a: Register,
        b: f64,
    },
    MultiplyFloat {
        dst: Register,
        a: Register,
        b: f64,
    },
    /// `b` is not zero.
    DivideFloat {
        dst: Register,
        a: Register,
        b: f64,
    },
    Binary {
        op: BinaryOp,
        dst: Register,
        a: Register,
        b: Register,
    },
    Unary {
        op: UnaryOp,
        dst: Register,
        a: Register,
    },
    Compare {
        op: CompareOp,
        dst: Register,
        a: Register,
        b: Register,
    },

    /// These three add in place, if all is plain, and skip the ops that would do the work.
    UpdateGlobal {
        by: Amount,
        global: Rc<Global>,
    },
    UpdateField {
        by: Amount,
        a: Register,
        field: Box<Field>,
    },
    UpdateItem {
        by: Amount,
        a: Register,
        b: Register,
    },

    Jump {
        to: Offset,
    },
    JumpIf {
        when: bool,
        a: Register,
        to: Offset,
    },
    JumpIfNull {
        when: bool,
        a: Register,
        to: Offset,
    },
    JumpLess {
        when: bool,
        a: Register,
        b: Register,
        to: Offset,
    },
    JumpLessEqual {
        when: bool,
        a: Register,
        b: Register,
        to: Offset,
    },
    JumpEqual {
        when: bool,
        a: Register,
        b: Register,
        to: Offset,
    },
    JumpLessInt {
        when: bool,
        a: Register,
        to: Offset,
        b: i64,
    },
    JumpGreaterInt {
        when: bool,
        a: Register,
        to: Offset,
        b: i64,
    },
    JumpLessEqualInt {
        when: bool,
        a: Register,
        to: Offset,
        b: i64,
    },
    JumpGreaterEqualInt {
        when: bool,
        a: Register,
        to: Offset,
        b: i64,
    },
    JumpOrderFloat {
        when: bool,
        wanted: Order,
        a: Register,
        to: Offset,
        b: f64,
    },
    JumpEqualInt {
        when: bool,
        a: Register,
        to: Offset,
        b: i64,
    },
    JumpEqualStr {
        when: bool,
        a: Register,
        to: Offset,
        b: Str,
    },
    /// A `case` pattern without wildcards, which a value of another type just fails to match.
    JumpIsStr {
        when: bool,
        a: Register,
        to: Offset,
        b: Str,
    },
    JumpGlobs {
        a: Register,
        to: Offset,
        site: Box<GlobSite>,
    },
    JumpSucceeded {
        when: bool,
        to: Offset,
    },

    /// Turns the bounds in `state` and the register after it into a counter and its end.
    RangeStart {
        inclusive: bool,
        state: Register,
    },
    RangeNext(Round),
    /// Turns the value in `state` into an iterator, which also takes the two registers after it.
    IterStart {
        names: u32,
        state: Register,
    },
    IterNext(Round),

    NewList {
        dst: Register,
        first: Register,
        count: u32,
    },
    NewDict {
        dst: Register,
        first: Register,
        keys: Keys,
    },
    NewRange {
        inclusive: bool,
        dst: Register,
        a: Register,
        b: Register,
    },
    NewPlace {
        dst: Register,
        name: Str,
    },
    NewClosure {
        dst: Register,
        defaults: Register,
        routine: Rc<Routine>,
    },
    NewQuotation {
        dst: Register,
        fragment: Rc<Fragment>,
    },
    /// An Eggex without inputs is built once.
    NewEggex {
        dst: Register,
        first: Register,
        count: u32,
        site: Box<(Rc<EggexLiteral>, OnceCell<Value>)>,
    },
    Append {
        list: Register,
        src: Register,
    },
    Unpack {
        first: Register,
        src: Register,
        count: u32,
    },
    Index {
        dst: Register,
        a: Register,
        b: Register,
    },
    IndexInt {
        dst: Register,
        a: Register,
        b: i64,
    },
    /// `a?.[b]`; for `a?.name`, which reaches an Obj's attributes, `is_name`.
    Probe {
        is_name: bool,
        dst: Register,
        a: Register,
        b: Register,
    },
    SetIndex {
        a: Register,
        b: Register,
        src: Register,
    },
    SetIndexConstant {
        a: Register,
        b: Register,
        value: Value,
    },
    /// The value and both bounds, from `first`.
    Slice {
        dst: Register,
        first: Register,
    },
    /// The root and the operands are from `first` on. A result that is read in one pass `is_streamed`.
    Path {
        is_streamed: bool,
        dst: Register,
        first: Register,
        count: u32,
        site: Rc<PathSite>,
    },
    /// `a.name`, where the first try is a Dict.
    GetField {
        dst: Register,
        a: Register,
        field: Box<Field>,
    },
    SetField {
        a: Register,
        src: Register,
        field: Box<Field>,
    },
    GetMember {
        dst: Register,
        a: Register,
        member: Box<Member>,
    },

    /// The arguments, from `first` on, become the first registers of a func.
    Call {
        dst: Register,
        callee: Register,
        first: Register,
        count: u32,
    },
    /// The same for a global, with no register for the callee.
    CallGlobal {
        dst: Register,
        first: Register,
        count: u32,
        global: Rc<Global>,
    },
    QuickCall {
        call: QuickCall,
        global: Rc<Global>,
    },
    QuickMethod {
        call: QuickCall,
        cache: Rc<MethodCache>,
    },
    /// `callee` is free, and the receiver and the arguments follow it.
    CallMember {
        dst: Register,
        callee: Register,
        count: u32,
        member: Box<Member>,
    },
    CallGeneral {
        dst: Register,
        callee: Register,
        kinds: Box<[ArgumentKind]>,
    },
    /// Only the first `used` registers can have been written.
    Return {
        src: Register,
        used: u32,
    },
    /// `return (value)` from inside a region or a block.
    RaiseReturn {
        src: Register,
    },
    RaiseFlow {
        keyword: FlowKeyword,
        src: Option<Register>,
    },
    Warn {
        message: &'static str,
    },
    Refuse {
        is_fatal: bool,
        message: &'static str,
    },
    /// A `break` or `continue` whose loop is in reach.
    Leave {
        keyword: FlowKeyword,
        count: i32,
        to: Offset,
    },

    Interpolate {
        dst: Register,
        pieces: Pieces,
    },
    /// The List of the strings.
    Words {
        dst: Register,
        pieces: Pieces,
    },
    ExpandWord {
        dst: Register,
        word: Box<Word>,
    },
    ExpandString {
        dst: Register,
        word: Box<Word>,
    },
    ExpandPart {
        reader: Reader,
        dst: Register,
        part: Box<Part>,
    },

    Run {
        site: Box<CommandSite>,
    },
    Shell {
        command: Rc<ShellCommand>,
    },
    WithProcessSubs {
        command: Rc<Command>,
    },
    /// Runs the embedded body of a scope, and then what that has deferred.
    Deferring {
        body: Rc<Command>,
    },
    /// Runs an embedded command as `try` does.
    Try {
        body: Rc<Command>,
    },
    /// Runs an embedded command as a condition that has more than one status.
    TestCompound {
        body: Rc<Command>,
    },
    BeginTest,
    EndTest,
    ClearStatus,
    InvertStatus,
    /// Keeps a `while` loop's status across its condition.
    SaveStatus {
        dst: Register,
    },
    RestoreStatus {
        src: Register,
    },
    Print {
        src: Register,
    },
    DefineShellFunction {
        src: Register,
    },
    /// Ends a region, a block or a proc.
    Yield {
        src: Option<Register>,
    },
}

const _: () = assert!(size_of::<Op>() == 32);

impl Op {
    /// How many ops an update skips. As a constant, the distance needs no load.
    pub const UPDATE_LENGTH: usize = 3;

    /// The registers that it reads, and that may be a variable's own.
    #[inline(always)]
    pub fn inputs(&self) -> [Option<Register>; 3] {
        use Op::*;
        match *self {
            SetIndex { a, b, src } => [Some(a), Some(b), Some(src)],
            SetField { a, src, .. } => [Some(a), Some(src), None],
            Add { a, b, .. }
            | Subtract { a, b, .. }
            | Multiply { a, b, .. }
            | Divide { a, b, .. }
            | Remainder { a, b, .. }
            | Binary { a, b, .. }
            | Compare { a, b, .. }
            | JumpLess { a, b, .. }
            | JumpLessEqual { a, b, .. }
            | JumpEqual { a, b, .. }
            | NewRange { a, b, .. }
            | Index { a, b, .. }
            | Probe { a, b, .. }
            | SetIndexConstant { a, b, .. } => [Some(a), Some(b), None],
            AddInt { a, .. }
            | MultiplyInt { a, .. }
            | RemainderInt { a, .. }
            | IntDivideInt { a, .. }
            | AddFloat { a, .. }
            | MultiplyFloat { a, .. }
            | DivideFloat { a, .. }
            | Unary { a, .. }
            | JumpIf { a, .. }
            | JumpIfNull { a, .. }
            | JumpLessInt { a, .. }
            | JumpGreaterInt { a, .. }
            | JumpLessEqualInt { a, .. }
            | JumpGreaterEqualInt { a, .. }
            | JumpOrderFloat { a, .. }
            | JumpEqualInt { a, .. }
            | JumpEqualStr { a, .. }
            | IndexInt { a, .. }
            | GetField { a, .. }
            | GetMember { a, .. } => [Some(a), None, None],
            Move { src, .. }
            | SetLocal { src, .. }
            | SetOuter { src, .. }
            | SetGlobal { src, .. }
            | SetNamed { src, .. }
            | Append { src, .. }
            | Unpack { src, .. }
            | Return { src, .. }
            | RaiseReturn { src }
            | Print { src }
            | Yield { src: Some(src) } => [Some(src), None, None],
            _ => [None; 3],
        }
    }

    pub fn target_mut(&mut self) -> Option<&mut Offset> {
        match self {
            Op::Jump { to }
            | Op::JumpIf { to, .. }
            | Op::JumpIfNull { to, .. }
            | Op::JumpOrderFloat { to, .. }
            | Op::JumpLess { to, .. }
            | Op::JumpLessEqual { to, .. }
            | Op::JumpEqual { to, .. }
            | Op::JumpLessInt { to, .. }
            | Op::JumpGreaterInt { to, .. }
            | Op::JumpEqualInt { to, .. }
            | Op::JumpEqualStr { to, .. }
            | Op::JumpIsStr { to, .. }
            | Op::JumpGlobs { to, .. }
            | Op::JumpSucceeded { to, .. }
            | Op::JumpLessEqualInt { to, .. }
            | Op::JumpGreaterEqualInt { to, .. }
            | Op::Leave { to, .. }
            | Op::RangeNext(Round { to, .. })
            | Op::IterNext(Round { to, .. }) => Some(to),
            _ => None,
        }
    }
}
