//! Inlining a long chain of calls takes memory in line with its length, and a fault still names
//! every call.

use shank_jit::{Engine, Error};

const LENGTH: usize = 2000;

fn chains() -> Vec<(&'static str, String)> {
    let links =
        |link: fn(usize, usize) -> String| (0..LENGTH).map(|k| link(k + 1, k)).collect::<String>();
    let mut chains = Vec::new();
    let shank = links(|own, callee| format!("define f{own}(x : integer)\n    f{callee} x\n"));
    let start = format!("define start(x : integer)\n    f{LENGTH} x\n");
    chains.push((
        "chain.shank",
        format!("define f0(x : integer)\n    write 1 / x\n{shank}{start}"),
    ));
    if cfg!(feature = "shoo") {
        let shoo = links(|own, callee| {
            format!("function f{own}(int x) int {{\n    return f{callee}(x); }}\n")
        });
        chains.push((
            "chain.shoo",
            format!("function f0(int x) int {{\n    return 1 / x; }}\n{shoo}\nf{LENGTH}(0);"),
        ));
    }
    if cfg!(feature = "saral") {
        let saral = links(|own, callee| format!("bar f{own}()\n    paľ do baru f{callee}()\n"));
        chains.push((
            "chain.srl",
            format!("bar f0()\n    meňak neskutočné numeralio n = 1 % 0\n{saral}\npaľ do baru f{LENGTH}()\n"),
        ));
    }
    if cfg!(feature = "shl") {
        let shl = links(|own, callee| format!("@f{own}() {{\n    <- f{callee}(); }}\n"));
        chains.push((
            "chain.shl",
            format!("@f0() {{\n    <- 1 // 0; }}\n{shl}\nf{LENGTH}();"),
        ));
    }
    chains
}

#[test]
fn a_long_chain_fits_in_little_memory_and_keeps_its_calls() {
    for (name, source) in chains() {
        let calls = |engine: Engine| {
            let program = engine.compile_files([(name, source.as_str())]).unwrap();
            match program.instance().unwrap().run() {
                Err(Error::Fault(fault)) => format!("{:?}", fault.calls()),
                other => panic!("{name}: {other:?}"),
            }
        };
        // Copying the chain at each link would take over 75 MiB.
        let inlined = calls(Engine::new().compile_memory(30 << 20));
        assert!(
            inlined.contains("\"f0\"") && inlined.contains(&format!("\"f{LENGTH}\"")),
            "{name}"
        );
        assert!(inlined == calls(Engine::new().optimise(false)), "{name}");
    }
}

#[test]
fn calls_that_were_merged_are_named_in_the_order_of_the_source() {
    let source = include_str!("cases/mirrored-calls-keep-their-own-lines.shank");
    let mut instance = Engine::new().compile(source).unwrap().instance().unwrap();
    instance.set_output(std::io::sink());
    let Err(Error::Fault(fault)) = instance.run() else {
        panic!("the fourth key lies too deep");
    };
    let lines: Vec<_> = fault
        .calls()
        .iter()
        .map(|call| call.location.line)
        .collect();
    assert_eq!(lines, [9, 13, 11, 20]);
}
