//! Looks functions up, and calls them.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::frame::{Finished, Frame};
use super::tuples::Seal;
use super::{Arguments, Error, Instance, Program, Results};
use crate::front::{Offered, Request, Signature};
use crate::pipeline::Plan;
use crate::runtime::{Supply, Value, nesting};

/// A function of a program, checked against a Rust signature. It keeps its code alive, and is cheap
/// to clone.
///
/// See [`Program::function`].
pub struct Function<A, R> {
    program: Program,
    plan: Arc<Plan>,
    signature: PhantomData<fn(A) -> R>,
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
        let plan = self.compiler().plan(Request {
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
        self.compiler().signatures()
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
        let is_nested = |value: &Value| matches!(value, Value::Array(_) | Value::Record(_));
        let plan = if arguments.iter().any(is_nested) {
            nesting::with_room(|| self.plan_for(name, arguments))?
        } else {
            self.plan_for(name, arguments)?
        };
        let pass = |frame: &mut Frame| {
            for argument in arguments {
                frame.pass(argument);
            }
        };
        let gather = |results: &mut Finished| std::iter::from_fn(|| results.value()).collect();
        self.call_with(&plan, pass, gather)
    }

    /// Looks a function up by the types that its arguments seem to have.
    fn plan_for(&self, name: &str, arguments: &[Value]) -> Result<Arc<Plan>, Error> {
        let offer = |value: &Value| Offered::Copy(value.apparent_type());
        let request = Request {
            name: name.into(),
            arguments: arguments.iter().map(offer).collect(),
            results: None,
        };
        Ok(self.program().compiler().plan(request)?)
    }
}
