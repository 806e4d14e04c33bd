//! Compiling, sharing and dropping programs.

use shank_jit::{Engine, Error};

use crate::start;

#[test]
fn files_in_memory_import_each_other_and_nothing_else() {
    let main = ("main.shank", "import fractions\ndefine start()\n    hello");
    let module = (
        "other.shank",
        "module fractions\nexport hello\ndefine hello()\n    write \"hi\"",
    );
    let mut instance = Engine::new()
        .compile_files([main, module])
        .unwrap()
        .instance()
        .unwrap();
    instance.run().unwrap();
    assert_eq!(instance.take_output(), "hi\n");
    // The module of that name beside this path is not looked at.
    assert!(matches!(
        Engine::new().compile_files([("examples/fractions/main.shank", main.1)]),
        Err(Error::Compile(_))
    ));
}

#[test]
fn paths_lead_to_files_and_folders() {
    for path in ["examples/fractions", "examples/fractions/main.shank"] {
        assert!(
            Engine::new()
                .compile_path(path)
                .unwrap()
                .functions()
                .iter()
                .any(|function| function.name == "start")
        );
    }
    assert!(matches!(
        Engine::new().compile_path("no/such.shank"),
        Err(Error::Unreadable { .. })
    ));
}

#[test]
fn only_running_needs_a_start() {
    let (_, mut instance) = start("define f()");
    assert!(
        matches!(instance.run(), Err(Error::Compile(error)) if error.messages()[0].code() == "no-start")
    );
}

#[test]
fn tests_run_on_instances_of_their_program() {
    let (program, mut instance) = start(
        "define f()\ntest holds for f\n    assertEquals 1, 1\ntest breaks for f\n    assertEquals 1, 2",
    );
    let verdicts: Vec<_> = program
        .tests()
        .iter()
        .map(|test| (test.name().to_string(), test.run(&mut instance).is_ok()))
        .collect();
    assert_eq!(verdicts, [("holds".into(), true), ("breaks".into(), false)]);
    assert!(matches!(
        program.tests()[0].run(&mut start("define f()").1),
        Err(Error::WrongProgram)
    ));
}

#[test]
fn eight_threads_share_one_program() {
    let (program, _) = start(
        "record cell\n    text : string\nvariables total : integer
define add(n : integer; var sum, size : integer)
variables c : refersTo cell
    allocateMemory var c
    toString n, var c.text
    c.text := c.text + \" and a literal that all threads share\"
    length c.text, var size
    freeMemory var c
    total := total + n
    sum := total",
    );
    std::thread::scope(|scope| {
        for thread in 1..=8 {
            let (program, mut instance) = (&program, program.instance().unwrap());
            scope.spawn(move || {
                let add = program.function::<i64, (i64, i64)>("add").unwrap();
                for round in 1..=2000 {
                    assert_eq!(
                        add.call(&mut instance, thread).unwrap(),
                        (round * thread, 38)
                    );
                }
            });
        }
    });
}

#[test]
fn a_small_stack_is_enough_for_the_deepest_programs() {
    let blocks: String = (1..195)
        .map(|depth| format!("{}if n > 0 then\n", " ".repeat(depth)))
        .collect();
    let source = format!(
        "define deep(n : integer; var r : integer)\n{blocks}{0}deep n - 1, var r\n{0}r := {1}r{2} / 1 + 1 / n",
        " ".repeat(195),
        "(0 + ".repeat(190),
        ")".repeat(190)
    );
    let work = move || {
        let (program, mut instance) = start(&source);
        program
            .function::<i64, i64>("deep")
            .unwrap()
            .call(&mut instance, 100_000)
            .unwrap()
    };
    assert_eq!(
        std::thread::Builder::new()
            .stack_size(64 << 10)
            .spawn(work)
            .unwrap()
            .join()
            .unwrap(),
        1
    );
}
