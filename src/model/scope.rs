//! Resolves names and checks types: syntax trees to typed expressions.

use super::{Assignments, BinaryOp, Expr, Function, Kind, Link, Type};
use crate::diagnostic::{Result, Span};
use crate::limits;
use crate::syntax::ast::{self, ExprKind};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub enum Binding<'a> {
    Constant(&'a ast::Constant),
    Formula(&'a ast::Expr),
    Variable(usize, Type),
}

/// What a quoted name stands for.
#[derive(Clone)]
pub enum Quoted<'a> {
    Checked(Expr),
    Unchecked(&'a ast::Expr),
}

/// The pairs of a module renaming.
pub type Renaming<'a> = FxHashMap<&'a str, &'a ast::Name>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Memo {
    Constant,
    /// A formula expands differently under each renaming.
    Formula(usize),
    Quoted,
}

pub struct Scope<'a> {
    assignments: &'a Assignments,
    names: IndexMap<&'a str, Binding<'a>>,
    pub quoted: IndexMap<&'a str, Quoted<'a>>,
    /// The names of the reward structures; `Some` once properties, and so queries, may be checked.
    pub reward_names: Option<Vec<Option<&'a str>>>,
    renaming: (usize, Renaming<'a>),
    renamings_seen: usize,
    /// `None` while a definition is being resolved.
    resolved: FxHashMap<(Memo, &'a str), Option<Expr>>,
    depth: usize,
    nodes: usize,
}

fn type_name(ty: Type) -> &'static str {
    match ty {
        Type::Bool => "a bool",
        Type::Int => "an int",
        Type::Real => "a double",
    }
}

/// Whether a value of type `found` may stand where `wanted` is required.
fn fits(found: Type, wanted: Type) -> bool {
    found == wanted || (found, wanted) == (Type::Int, Type::Real)
}

fn require(found: Type, wanted: Type, what: &str, span: &Span) -> Result<()> {
    if fits(found, wanted) {
        return Ok(());
    }
    let name = if wanted == Type::Real { "a number" } else { type_name(wanted) };
    let error = span.error(format!("{what} must be {name}, but this is {}", type_name(found)));
    let truncated = (found, wanted) == (Type::Real, Type::Int);
    Err(if truncated { error.note("`/` always gives a double; floor(...) gives an int") } else { error })
}

fn wider(a: Type, b: Type) -> Type {
    if a == b { a } else { Type::Real }
}

impl<'a> Scope<'a> {
    pub fn new(assignments: &'a Assignments) -> Self {
        Self {
            assignments,
            names: IndexMap::new(),
            quoted: IndexMap::new(),
            reward_names: None,
            renaming: Default::default(),
            renamings_seen: 0,
            resolved: FxHashMap::default(),
            depth: 0,
            nodes: 0,
        }
    }

    pub fn declare(&mut self, name: &'a ast::Name, binding: Binding<'a>) -> Result<()> {
        if let (Binding::Constant(ast::Constant { value: Some(_), .. }), true) =
            (binding, self.assignments.contains_key(&name.text))
        {
            let message = format!("the constant `{}` has a value here, so it cannot be given another", name.text);
            return Err(name.span.error(message));
        }
        match self.names.insert(&name.text, binding) {
            Some(_) => Err(name.span.error(format!("the name `{}` is declared twice", name.text))),
            None => Ok(()),
        }
    }

    pub fn declare_quoted(&mut self, name: &'a ast::Name, meaning: Quoted<'a>) -> Result<()> {
        match self.quoted.insert(&name.text, meaning) {
            Some(_) => Err(name.span.error(format!("the label \"{}\" is already defined", name.text))),
            None => Ok(()),
        }
    }

    pub fn binding(&self, name: &str, span: &Span) -> Result<Binding<'a>> {
        let unknown = || span.error(format!("unknown name `{name}`")).suggest(name, self.names.keys().copied());
        self.names.get(name).copied().ok_or_else(unknown)
    }

    /// Sets the renaming under which expressions are read from now on.
    pub fn rename(&mut self, renaming: Renaming<'a>) {
        self.renamings_seen += 1;
        self.renaming = (if renaming.is_empty() { 0 } else { self.renamings_seen }, renaming);
    }

    pub fn renamed(&self, name: &'a str) -> &'a str {
        self.renaming.1.get(name).map_or(name, |new| &new.text)
    }

    /// Counts nodes toward the size of the whole model.
    pub fn charge(&mut self, nodes: usize, span: &Span) -> Result<()> {
        self.nodes += nodes;
        if self.nodes > limits::MODEL_NODES {
            let limit = limits::MODEL_NODES;
            return Err(span.error(format!("expanded, the model exceeds the limit of {limit} operators and operands")));
        }
        Ok(())
    }

    /// Checks a whole expression that must have a certain type; `Real` admits any number.
    pub fn typed(&mut self, expr: &'a ast::Expr, wanted: Type, what: &str) -> Result<Expr> {
        let checked = self.operand(expr, wanted, what)?;
        self.charge(checked.size.max(4), &expr.span)?;
        Ok(checked)
    }

    fn operand(&mut self, expr: &'a ast::Expr, wanted: Type, what: &str) -> Result<Expr> {
        let checked = self.check(expr)?;
        require(checked.ty, wanted, what, &expr.span)?;
        Ok(checked)
    }

    pub fn constant_value(&mut self, expr: &'a ast::Expr, wanted: Type, what: &str) -> Result<f64> {
        self.typed(expr, wanted, what)?.require_constant(what)
    }

    pub fn check(&mut self, expr: &'a ast::Expr) -> Result<Expr> {
        let too_deep = || {
            let limit = limits::NESTING;
            expr.span.error(format!("with its definitions expanded, the nesting exceeds the limit of {limit} levels"))
        };
        // A definition costs a level for its name and one for its operator.
        if self.depth > 2 * limits::NESTING + 2 {
            return Err(too_deep());
        }
        self.charge(1, &expr.span)?;
        self.depth += 1;
        let checked = self.check_node(expr)?;
        self.depth -= 1;
        if checked.depth > limits::NESTING + 2 {
            return Err(too_deep());
        }
        if checked.size > limits::EXPRESSION_NODES {
            let limit = limits::EXPRESSION_NODES;
            let message =
                format!("with its formulas expanded, this exceeds the limit of {limit} operators and operands");
            return Err(expr.span.error(message));
        }
        Ok(checked)
    }

    fn check_node(&mut self, expr: &'a ast::Expr) -> Result<Expr> {
        let span = &expr.span;
        let (kind, ty) = match &expr.kind {
            ExprKind::Literal(value, ty) => (Kind::Constant(*value), *ty),
            ExprKind::Name(name) => return self.name(name, span),
            ExprKind::Not(operand) => (Kind::Not(self.operand(operand, Type::Bool, "the operand of `!`")?), Type::Bool),
            ExprKind::Negate(operand) => {
                let operand = self.operand(operand, Type::Real, "the operand of `-`")?;
                (Kind::Negate(operand.clone()), operand.ty)
            }
            ExprKind::Chain(first, links) => self.chain(first, links)?,
            ExprKind::Conditional(arms, last) => {
                let last = self.check(last)?;
                let (mut checked, mut ty) = (Vec::new(), last.ty);
                for (condition, value) in arms {
                    let condition = self.operand(condition, Type::Bool, "a condition")?;
                    let value = self.operand(value, kind_of(last.ty), "like the last arm of `?:`, this one")?;
                    ty = wider(ty, value.ty);
                    checked.push((condition, value));
                }
                (Kind::Conditional(checked, last), ty)
            }
            ExprKind::Call(function, arguments) => self.call(*function, arguments, span)?,
            _ if self.reward_names.is_none() => {
                let error = span.error("labels and the operators of properties cannot be used in a model");
                return Err(error.note("the single letters A, C, E, F, G, I, P, R, S, U, W and X are reserved words"));
            }
            ExprKind::Quoted(name) => return self.quoted_name(name, span),
            _ => return self.query(expr),
        };
        Ok(Expr::new(kind, ty, span))
    }

    fn chain(&mut self, first: &'a ast::Expr, links: &'a [(BinaryOp, ast::Expr)]) -> Result<(Kind, Type)> {
        let head = self.check(first)?;
        let mut ty = head.ty;
        let mut checked = Vec::with_capacity(links.len());
        for (op, operand) in links {
            let wanted = match op {
                BinaryOp::And | BinaryOp::Or | BinaryOp::Iff | BinaryOp::Implies => Type::Bool,
                BinaryOp::Eq | BinaryOp::Ne => kind_of(ty),
                _ => Type::Real,
            };
            require(ty, wanted, "the left operand", &first.span)?;
            let operand = self.operand(operand, wanted, "the right operand")?;
            ty = match op {
                BinaryOp::Div => Type::Real,
                BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul | BinaryOp::Pow => wider(ty, operand.ty),
                _ => Type::Bool,
            };
            checked.push(Link { op: *op, operand, ty });
        }
        Ok((Kind::Chain(head, checked), ty))
    }

    fn call(&mut self, function: Function, arguments: &'a [ast::Expr], span: &Span) -> Result<(Kind, Type)> {
        let (counts, words) = match function {
            Function::Min | Function::Max => (2..=usize::MAX, "two or more arguments"),
            Function::Floor | Function::Ceil | Function::Round => (1..=1, "one argument"),
            Function::Pow | Function::Mod | Function::Log => (2..=2, "two arguments"),
        };
        if !counts.contains(&arguments.len()) {
            return Err(span.error(format!("`{}` takes {words}", format!("{function:?}").to_lowercase())));
        }
        let wanted = if function == Function::Mod { Type::Int } else { Type::Real };
        let arguments: Vec<Expr> =
            arguments.iter().map(|argument| self.operand(argument, wanted, "this argument")).collect::<Result<_>>()?;
        let ty = match function {
            Function::Floor | Function::Ceil | Function::Round => Type::Int,
            Function::Log => Type::Real,
            _ => arguments.iter().fold(Type::Int, |ty, argument| wider(ty, argument.ty)),
        };
        Ok((Kind::Call(function, arguments), ty))
    }

    /// Formulas are expanded before a renaming applies; constants are defined outside any renaming.
    pub fn name(&mut self, name: &'a str, span: &Span) -> Result<Expr> {
        let is_formula = matches!(self.names.get(name), Some(Binding::Formula(_)));
        let name = if is_formula { name } else { self.renamed(name) };
        match self.binding(name, span)? {
            Binding::Variable(index, ty) => Ok(Expr::new(Kind::Variable(index), ty, span)),
            Binding::Formula(body) => self.once(Memo::Formula(self.renaming.0), name, span, |scope| scope.check(body)),
            Binding::Constant(constant) => {
                let value = self.once(Memo::Constant, name, span, |scope| scope.define(constant))?;
                Ok(Expr::new(value.kind.clone(), value.ty, span))
            }
        }
    }

    fn define(&mut self, constant: &'a ast::Constant) -> Result<Expr> {
        let name = &constant.name;
        let Some(body) = constant.value.as_ref().or_else(|| self.assignments.get(&name.text)) else {
            let error = name.span.error(format!("the constant `{}` has no value", name.text));
            return Err(error.note(format!("give it one with --const {}=VALUE", name.text)));
        };
        let renaming = std::mem::take(&mut self.renaming);
        let value = self.constant_value(body, constant.ty, &format!("the value of `{}`", name.text))?;
        self.renaming = renaming;
        Ok(Expr::constant(value, constant.ty, &name.span))
    }

    fn quoted_name(&mut self, name: &'a str, span: &Span) -> Result<Expr> {
        match self.quoted.get(name).cloned() {
            Some(Quoted::Checked(expr)) => Ok(expr),
            Some(Quoted::Unchecked(body)) => self.once(Memo::Quoted, name, span, |scope| scope.check(body)),
            None => Err(span.error(format!("unknown label \"{name}\"")).suggest(name, self.quoted.keys().copied())),
        }
    }

    fn once(
        &mut self,
        memo: Memo,
        name: &'a str,
        span: &Span,
        resolve: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        if let Some(known) = self.resolved.get(&(memo, name)) {
            return known.clone().ok_or_else(|| span.error(format!("`{name}` is defined in terms of itself")));
        }
        self.resolved.insert((memo, name), None);
        let expr = resolve(self)?;
        self.resolved.insert((memo, name), Some(expr.clone()));
        Ok(expr)
    }
}

/// `Bool` for a truth value, `Real` for any number.
fn kind_of(ty: Type) -> Type {
    if ty == Type::Bool { Type::Bool } else { Type::Real }
}
