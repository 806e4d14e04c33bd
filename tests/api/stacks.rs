//! The caller's stack may be small, and the stacks of scripts keep no memory once they are out of
//! use.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use shank_jit::{Engine, FaultKind, Value};

use crate::fault;

fn on_stack_of(size: usize, work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new()
        .stack_size(size)
        .spawn(work)
        .unwrap()
        .join()
        .unwrap();
}

fn deep_program() -> String {
    let mut source =
        String::from("record level0\n    text : string\n    digit : integer from 1 to 9\n");
    for level in 1..190 {
        source += &format!("record level{level}\n    inner : level{}\n", level - 1);
    }
    source += "variables deep : level189\nvariables text : string\n";
    source +=
        "define swap(given : level189; var old : level189)\n    old := deep\n    deep := given\n";
    source += "define fail(zero : integer)\n    text := \"long enough for \"\n    text := text + text\n    write 1 / zero\n";
    source
}

#[test]
fn deep_types_abort_no_thread_with_a_tiny_stack() {
    on_stack_of(32 << 10, || {
        let program = Engine::new().compile(&deep_program()).unwrap();
        let mut instance = program.instance().unwrap();
        // Without optimisation, merely dropping the value would take more stack than there is.
        match instance.global::<Value>("deep") {
            Ok(value) => assert!(value.field("inner").is_some()),
            Err(error) => assert!(
                cfg!(debug_assertions) && error.fault_kind() == Some(FaultKind::StackOverflow)
            ),
        }
        assert!(
            instance
                .global::<i64>("deep")
                .unwrap_err()
                .to_string()
                .contains("level188")
        );
        assert!(instance.set_global("deep", Value::Integer(1)).is_err());

        let failure = fault(instance.call("fail", &[0.into()]));
        assert_eq!(failure.kind(), FaultKind::ZeroDivisor);
        assert!(failure.to_string().contains("write 1 / zero"));

        let functions = program.functions();
        let hasher = RandomState::new();
        let parameters = &functions[0].parameters;
        let hashes: HashSet<_> = parameters
            .iter()
            .map(|parameter| hasher.hash_one(parameter.ty.clone()))
            .collect();
        assert_eq!(hashes.len(), 1);
        assert!(format!("{functions:?}").contains("level188"));
    });
}

#[test]
fn deep_values_cross_on_a_small_stack() {
    on_stack_of(64 << 10, || {
        let mut instance = Engine::new()
            .compile(&deep_program())
            .unwrap()
            .instance()
            .unwrap();
        let value: Value = instance.global("deep").unwrap();
        instance.set_global("deep", value.clone()).unwrap();
        for _ in 0..2 {
            let results = instance.call("swap", std::slice::from_ref(&value)).unwrap();
            assert_eq!(format!("{:?}", results[0]), format!("{value:?}"));
        }
        assert!(format!("{value:?}").contains(r#"("digit", Integer(1))"#));
    });
}

/// The bytes in memory of the mapping that holds an address.
#[cfg(target_os = "linux")]
fn resident_around(address: usize) -> usize {
    let holds_address = |line: &str| {
        let (start, end) = line.split(' ').next()?.split_once('-')?;
        Some(
            (usize::from_str_radix(start, 16).ok()?..usize::from_str_radix(end, 16).ok()?)
                .contains(&address),
        )
    };
    let maps = std::fs::read_to_string("/proc/self/smaps").unwrap();
    let mut lines = maps
        .lines()
        .skip_while(|line| holds_address(line) != Some(true));
    let size = lines.find_map(|line| line.strip_prefix("Rss:")).unwrap();
    size.trim_end_matches("kB").trim().parse::<usize>().unwrap() << 10
}

#[test]
#[cfg(target_os = "linux")]
fn a_spare_stack_gives_back_what_a_recursion_touched() {
    let stack_address = || {
        let local = 0_u8;
        std::hint::black_box(&raw const local) as i64
    };
    let source = "
variables bottom : integer
define dive(n : integer)
    if n = 0 then
        stackAddress var bottom
    else
        dive n - 1
        bottom := bottom + 1
        write n";
    let program = Engine::new()
        .optimise(false)
        .register("stackAddress", stack_address)
        .compile(source)
        .unwrap();
    for _ in 0..2 {
        let mut instance = program.instance().unwrap();
        instance.set_output(std::io::sink());
        instance.call("dive", &[2_000_000.into()]).unwrap();
        let address = instance.global::<i64>("bottom").unwrap() as usize;
        let before = resident_around(address);
        drop(instance);
        let after = resident_around(address);
        assert!(before > after + (30 << 20), "{before} {after}");
    }
}

/// On Windows, such a frame must not step over the page by which the stack grows.
#[test]
fn a_frame_may_span_many_pages() {
    let names: String = (1..=990).map(|number| format!(", p{number}")).collect();
    let ones = ", 1".repeat(990);
    let source = format!(
        "define down(n{names} : integer; var total : integer)
    if n > 0 then
        down n - 1{names}, var total
    total := total + n * p990
define dive(n : integer; var total : integer)
    down n{ones}, var total"
    );
    let program = Engine::new().optimise(false).compile(&source).unwrap();
    // The second instance takes over the stack of the first.
    for _ in 0..2 {
        let results = program.instance().unwrap().call("dive", &[100.into()]);
        assert_eq!(results.unwrap(), [Value::Integer(5050)]);
    }
}
