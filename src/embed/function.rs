//! Looks functions up, and calls them.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::frame::{Plan, Port};
use super::tuples::Seal;
use super::{Arguments, Error, Instance, Program, Results, on_compiler_stack};
use crate::runtime::{Form, Supply, Type, Value, nesting};
use crate::shank::tree::Mode;
use crate::shank::{Entry, Found, Offered, Request, Source};

/// A function of a program, checked against a Rust signature. It keeps its code alive, and is cheap
/// to clone.
///
/// See [`Program::function`].
pub struct Function<A, R> {
    program: Program,
    plan: Arc<Plan>,
    signature: PhantomData<fn(A) -> R>,
}

/// A function as its program declares it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signature {
    /// The function's name, which overloads share.
    pub name: String,
    /// In order.
    pub parameters: Vec<Parameter>,
}

/// One parameter of a [`Signature`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameter {
    /// The parameter's name.
    pub name: String,
    /// Its type.
    pub ty: Type,
    /// Whether it is `var`, and so comes back as a result.
    pub is_var: bool,
    /// Whether it has a default, and so can be left out.
    pub has_default: bool,
}

impl<A: Arguments, R: Results> Function<A, R> {
    /// Calls the function on an instance of its program.
    #[inline]
    pub fn call(&self, instance: &mut Instance, arguments: A::Borrowed<'_>) -> Result<R, Error> {
        instance.ensure_of(&self.program)?;
        let results = instance.call_with(
            &self.plan,
            |frame| A::pass_all(arguments, frame),
            |results| R::gather(results),
        )?;
        results.ok_or_else(|| Error::Mismatch("a result does not fit its Rust type".into()))
    }
}

impl<A, R> Clone for Function<A, R> {
    fn clone(&self) -> Self {
        Self {
            program: self.program.clone(),
            plan: self.plan.clone(),
            signature: PhantomData,
        }
    }
}

impl<A, R> fmt::Debug for Function<A, R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Function").finish_non_exhaustive()
    }
}

impl Program {
    /// Looks a function up by its name and a Rust signature, and compiles it.
    ///
    /// `A` are the arguments, and `R` the values of the `var` parameters afterwards. To give those
    /// their first values too, list every parameter in `A`. A `var` array that gets a `&mut` slice
    /// is changed in place, and is no result. Trailing parameters with defaults can be left out.
    /// The signature chooses among overloads, and gives a generic function its types.
    ///
    /// ```
    /// let program = shank_jit::Engine::new().compile("
    /// define add(amount : integer; var total : integer)
    ///     total := total + amount")?;
    /// let mut instance = program.instance()?;
    /// assert_eq!(program.function::<i64, i64>("add")?.call(&mut instance, 5)?, 5);
    /// assert_eq!(program.function::<(i64, i64), i64>("add")?.call(&mut instance, (5, 100))?, 105);
    /// # Ok::<(), shank_jit::Error>(())
    /// ```
    pub fn function<A: Arguments, R: Results>(&self, name: &str) -> Result<Function<A, R>, Error> {
        let plan = self.plan(Request {
            name: name.into(),
            arguments: A::offers(),
            results: Some(R::types(Seal(()))),
        })?;
        Ok(Function {
            program: self.clone(),
            plan,
            signature: PhantomData,
        })
    }

    /// The functions that can be called: those of the program's own files, and those that they
    /// import.
    pub fn functions(&self) -> Vec<Signature> {
        let parameter = |(name, ty, is_var, has_default)| Parameter {
            name,
            ty,
            is_var,
            has_default,
        };
        let declared = if self.0.is_script {
            Vec::new()
        } else {
            on_compiler_stack(|| self.compiler().checked.callable())
        };
        declared
            .into_iter()
            .map(|(name, parameters)| Signature {
                name,
                parameters: parameters.into_iter().map(parameter).collect(),
            })
            .collect()
    }

    pub(super) fn plan(&self, request: Request) -> Result<Arc<Plan>, Error> {
        self.ensure_shank()?;
        if let Some(plan) = self.compiler().plans.get(&request) {
            return Ok(plan.clone());
        }
        let plan = self.within_limits(|| {
            let found = self
                .compiler()
                .checked
                .find(&request)
                .map_err(|problem| self.not_found(problem))?;
            self.lay_out(found, &request).map(Arc::new)
        })?;
        self.compiler().plans.insert(request, plan.clone());
        Ok(plan)
    }

    fn lay_out(
        &self,
        Found { function, sources }: Found,
        request: &Request,
    ) -> Result<Plan, Error> {
        let compiled = self.compiled(Entry::Call(function))?;
        let compiler = &mut *self.compiler();
        let (program, types) = (&compiler.checked.program, &compiler.checked.program.types);
        let (ports, given, omitted, blank, returned, to_end) = Default::default();
        let mut plan = Plan {
            compiled,
            ports,
            given,
            omitted,
            blank,
            returned,
            to_end,
        };
        let mut ends_of_omitted = Vec::new();
        for (position, (parameter, source)) in program.functions[function]
            .parameters()
            .iter()
            .zip(sources)
            .enumerate()
        {
            let (is_scalar, is_open, is_var) = (
                types.is_scalar(parameter.ty),
                types.is_open_array(parameter.ty),
                parameter.mode == Mode::Var,
            );
            let shape = compiler.storage.shape(
                types,
                if is_open {
                    types.target_of(parameter.ty)
                } else {
                    parameter.ty
                },
            );
            let is_slice = matches!(source, Source::Given)
                && !matches!(request.arguments[plan.given.len()], Offered::Copy(_));
            let holds_memory = (!is_slice && (!is_scalar || shape.has_text)).then_some(position);
            match source {
                Source::Given => {
                    plan.given.push(position);
                    plan.to_end.extend(holds_memory);
                }
                Source::Omitted(None) if holds_memory.is_none() => {
                    plan.blank.push((position, shape.starting_bits()))
                }
                Source::Omitted(default) => {
                    plan.omitted.push((position, default));
                    ends_of_omitted.extend(holds_memory);
                }
            }
            plan.returned
                .extend((is_var && !is_slice).then_some(position));
            let is_number =
                is_scalar && matches!(shape.form, Form::Integer { .. } | Form::Real { .. });
            let is_any_word = is_number && shape.limits.is_none();
            plan.ports.push(Port {
                shape,
                is_scalar,
                is_any_word,
                is_open,
                is_var,
                declared: parameter.name.span,
            });
        }
        plan.to_end.extend(ends_of_omitted);
        plan.to_end.reverse();
        Ok(plan)
    }
}

impl Instance {
    /// Calls a function by its name, and gives the values of its `var` parameters. The arguments
    /// choose among overloads, as for [`Program::function`], whose handles are several times
    /// faster.
    ///
    /// ```
    /// use shank_jit::Value;
    ///
    /// let program = shank_jit::Engine::new().compile("define shout(s : string; var t : string)\n    t := s + \"!\"")?;
    /// assert_eq!(program.instance()?.call("shout", &["hey".into()])?, [Value::from("hey!")]);
    /// # Ok::<(), shank_jit::Error>(())
    /// ```
    pub fn call(&mut self, name: &str, arguments: &[Value]) -> Result<Vec<Value>, Error> {
        let look_up = || {
            let offers = arguments
                .iter()
                .map(|value| Offered::Copy(value.apparent_type()))
                .collect();
            self.program().plan(Request {
                name: name.into(),
                arguments: offers,
                results: None,
            })
        };
        let may_be_deep = arguments
            .iter()
            .any(|value| matches!(value, Value::Array(_) | Value::Record(_)));
        let plan = if may_be_deep {
            nesting::with_room(look_up)
        } else {
            look_up()
        }?;
        self.call_with(
            &plan,
            |frame| arguments.iter().for_each(|value| frame.pass(value)),
            |results| std::iter::from_fn(|| results.value()).collect(),
        )
    }
}
