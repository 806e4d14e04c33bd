//! Compares the costs of embedding Shank, Lua 5.4 (mlua), Rhai and Roto, and prints a Markdown
//! table. Each figure is the best of several batches, and the engines take turns.

use std::hint::black_box;
use std::time::Instant;

const LOOP_ROUNDS: i64 = 100_000;
const BATCHES: usize = 9;
const BATCH_SECONDS: f64 = 0.02;

const SHANK: &str = "
define add(a, b : integer; var sum : integer)
    sum := a + b
define outward(n : integer; var x : integer)
variables i : integer
    for i from 1 to n
        next x, var x
define hot(n : integer; var x : integer)
variables i : integer
    for i from 1 to n
        x := (x * 31 + i) mod 1000003";
const LUA: &str = "
function add(a, b) return a + b end
function outward(n) local x = 0 for i = 1, n do x = next(x) end return x end
function hot(n) local x = 0 for i = 1, n do x = (x * 31 + i) % 1000003 end return x end";
const RHAI: &str = "
fn add(a, b) { a + b }
fn outward(n) { let x = 0; for i in 1..=n { x = next(x); } x }
fn hot(n) { let x = 0; for i in 1..=n { x = (x * 31 + i) % 1000003; } x }";
const ROTO: &str = "
fn add(a: i64, b: i64) -> i64 { a + b }
fn outward(n: i64) -> i64 { let x = 0; let i = 1; while i <= n { x = next(x); i = i + 1; } x }
fn hot(n: i64) -> i64 { let x = 0; let i = 1; while i <= n { x = (x * 31 + i) % 1000003; i = i + 1; } x }";

/// Does its work the given number of times, and gives the last result.
type Work = Box<dyn FnMut(u64) -> i64>;

/// In the order of the table's rows.
type Works = [Work; 4];

fn repeat(mut once: impl FnMut() -> i64 + 'static) -> Work {
    Box::new(move |times| {
        let mut last = 0;
        for _ in 0..times {
            last = black_box(once());
        }
        last
    })
}

fn shank() -> anyhow::Result<Works> {
    let engine = shank_jit::Engine::new().register("next", |x: i64| x + 1);
    let program = engine.compile(SHANK)?;
    let looping = |name: &str| -> anyhow::Result<Work> {
        let function = program.function::<i64, i64>(name)?;
        let mut instance = program.instance()?;
        Ok(repeat(move || {
            function.call(&mut instance, LOOP_ROUNDS).unwrap()
        }))
    };
    let add = program.function::<(i64, i64), i64>("add")?;
    let mut instance = program.instance()?;
    let call = repeat(move || add.call(&mut instance, black_box((1, 2))).unwrap());
    let first = repeat(move || {
        let program = engine.compile(SHANK).unwrap();
        let add = program.function::<(i64, i64), i64>("add").unwrap();
        add.call(&mut program.instance().unwrap(), (1, 2)).unwrap()
    });
    Ok([call, looping("outward")?, first, looping("hot")?])
}

fn lua() -> anyhow::Result<Works> {
    let start = || -> mlua::Result<mlua::Lua> {
        let lua = mlua::Lua::new();
        lua.globals()
            .set("next", lua.create_function(|_, x: i64| Ok(x + 1))?)?;
        lua.load(LUA).exec()?;
        Ok(lua)
    };
    let get = |lua: &mlua::Lua, name: &str| lua.globals().get::<mlua::Function>(name).unwrap();
    let lua = Box::leak(Box::new(start().unwrap()));
    let add = get(lua, "add");
    let outward = get(lua, "outward");
    let hot = get(lua, "hot");
    Ok([
        repeat(move || add.call(black_box((1, 2))).unwrap()),
        repeat(move || outward.call(LOOP_ROUNDS).unwrap()),
        repeat(move || get(&start().unwrap(), "add").call((1, 2)).unwrap()),
        repeat(move || hot.call(LOOP_ROUNDS).unwrap()),
    ])
}

fn rhai() -> anyhow::Result<Works> {
    let engine = Box::leak(Box::new(rhai::Engine::new()));
    let engine = &*engine.register_fn("next", |x: i64| x + 1);
    let tree = &*Box::leak(Box::new(engine.compile(RHAI)?));
    let add = move |tree: &rhai::AST| {
        engine
            .call_fn(
                &mut rhai::Scope::new(),
                tree,
                "add",
                black_box((1_i64, 2_i64)),
            )
            .unwrap()
    };
    let looping = |name: &'static str| {
        repeat(move || {
            engine
                .call_fn(&mut rhai::Scope::new(), tree, name, (LOOP_ROUNDS,))
                .unwrap()
        })
    };
    Ok([
        repeat(move || add(tree)),
        looping("outward"),
        repeat(move || add(&engine.compile(RHAI).unwrap())),
        looping("hot"),
    ])
}

fn roto() -> anyhow::Result<Works> {
    let runtime = roto::Runtime::from_lib(roto::library! {
        fn next(x: i64) -> i64 { x + 1 }
    })
    .unwrap();
    let compile = move || {
        roto::FileTree::test_file("script.roto", ROTO, 0)
            .compile(&runtime)
            .unwrap()
    };
    let mut package = compile();
    let add = package.get_function::<fn(i64, i64) -> i64>("add").unwrap();
    let outward = package.get_function::<fn(i64) -> i64>("outward").unwrap();
    let hot = package.get_function::<fn(i64) -> i64>("hot").unwrap();
    Ok([
        repeat(move || add.call(black_box(1), 2)),
        repeat(move || outward.call(LOOP_ROUNDS)),
        repeat(move || {
            compile()
                .get_function::<fn(i64, i64) -> i64>("add")
                .unwrap()
                .call(1, 2)
        }),
        repeat(move || hot.call(LOOP_ROUNDS)),
    ])
}

fn seconds(work: &mut Work, times: u64) -> f64 {
    let began = Instant::now();
    work(times);
    began.elapsed().as_secs_f64()
}

/// How often the work must be done to fill a batch.
fn batch_size(work: &mut Work) -> u64 {
    let mut times = 1;
    while seconds(work, times) <= BATCH_SECONDS {
        times *= 2;
    }
    times
}

/// The least nanoseconds that each work takes once.
fn measure(mut works: Vec<&mut Work>) -> Vec<f64> {
    let results: Vec<i64> = works.iter_mut().map(|work| work(1)).collect();
    assert!(
        results.iter().all(|&result| result == results[0]),
        "the engines disagree: {results:?}"
    );
    let sizes: Vec<u64> = works.iter_mut().map(|work| batch_size(work)).collect();
    let mut best = vec![f64::INFINITY; works.len()];
    for _ in 0..BATCHES {
        for ((work, &times), best) in works.iter_mut().zip(&sizes).zip(&mut best) {
            *best = best.min(seconds(work, times) * 1e9 / times as f64);
        }
    }
    best
}

fn show(nanoseconds: f64) -> String {
    if nanoseconds < 500.0 {
        format!("{nanoseconds:.1} ns")
    } else {
        format!("{:.1} µs", nanoseconds / 1e3)
    }
}

fn main() -> anyhow::Result<()> {
    let mut engines = [shank()?, lua()?, rhai()?, roto()?];
    println!("| | shank-jit | mlua | Rhai | Roto |\n|---|--:|--:|--:|--:|");
    let rows = [
        ("Call with two integers", 1),
        ("Call of a host function", LOOP_ROUNDS),
        ("Compile to first call", 1),
        ("One round of a hot loop", LOOP_ROUNDS),
    ];
    for (row, (name, rounds)) in rows.into_iter().enumerate() {
        let times = measure(engines.iter_mut().map(|works| &mut works[row]).collect());
        let cells: Vec<String> = times
            .iter()
            .map(|time| show(time / rounds as f64))
            .collect();
        println!("| {name} | {} |", cells.join(" | "));
    }
    let program = shank_jit::Engine::new()
        .register("next", |x: i64| x + 1)
        .compile(SHANK)?;
    let add = program.function::<(i64, i64), i64>("add")?;
    let mut fresh = repeat(move || add.call(&mut program.instance().unwrap(), (1, 2)).unwrap());
    println!(
        "| New instance, one call, drop | {} | | | |",
        show(measure(vec![&mut fresh])[0])
    );
    Ok(())
}
