//! The embedding API, used as a host would use it.

mod builtins;
mod calls;
mod copies;
mod faults;
mod hosts;
mod limits;
mod narrow;
mod programs;
mod stacks;
mod stopping;
mod stops;
mod values;

use shank_jit::{Engine, Error, Fault, Instance, Program};

fn start_with(engine: Engine, source: &str) -> (Program, Instance) {
    let program = engine.compile(source).unwrap();
    let instance = program.instance().unwrap();
    (program, instance)
}

fn start(source: &str) -> (Program, Instance) {
    start_with(Engine::new(), source)
}

fn fault<T: std::fmt::Debug>(result: Result<T, Error>) -> Fault {
    match result {
        Err(Error::Fault(fault)) => fault,
        other => panic!("expected a fault, got {other:?}"),
    }
}
