//! Programs up to the compiler's limits work, and those beyond are refused with a place.

use shank_jit::{Engine, Error};

fn start(body: &str) -> String {
    format!("variables n : integer\ndefine start()\n    stringToInteger \"1\", var n\n{body}\n")
}

fn output(source: &str) -> String {
    let mut instance = Engine::new().compile(source).unwrap().instance().unwrap();
    instance.run().unwrap();
    instance.take_output()
}

#[track_caller]
fn assert_refused(source: &str, code: &str) {
    let Err(Error::Compile(error)) = Engine::new().compile(source) else {
        panic!("not refused")
    };
    let errors: Vec<_> = error
        .messages()
        .iter()
        .filter(|message| message.severity() == shank_jit::Severity::Error)
        .collect();
    assert!(
        errors
            .iter()
            .all(|error| error.code() == code && error.location().is_some()),
        "{errors:?}"
    );
    assert!(errors[0].to_string().len() < 4000);
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

#[test]
fn expressions_nest_200_deep() {
    let nested = |open: &str, close: &str, depth| {
        start(&format!(
            "    write {}n{}",
            open.repeat(depth),
            close.repeat(depth)
        ))
    };
    assert_eq!(output(&nested("(1 + ", ")", 200)), "201\n");
    assert_eq!(output(&nested("- ", "", 200)), "1\n");
    for depth in [201, 100_000] {
        for (open, close) in [("(", ")"), ("- ", ""), ("not ", ""), ("n[", "]")] {
            assert_refused(&nested(open, close, depth), "too-deep");
        }
    }
}

#[test]
fn blocks_nest_200_deep() {
    let nested = |header: &str, depth| {
        start(
            &(lines(depth, |level| format!("{}{header}", " ".repeat(level + 4)))
                + &" ".repeat(depth + 4)
                + "n := n + 1\n    write n"),
        )
    };
    assert_eq!(output(&nested("while n < 2", 199)), "2\n");
    assert_eq!(output(&nested("for n from n to 1", 199)), "2\n");
    assert_refused(&nested("if n > 0 then", 200), "too-deep");
    assert_refused(&nested("if n > 0 then", 3000), "too-deep");
}

#[test]
fn types_and_constants_nest_200_deep() {
    let records = |depth| {
        lines(depth, |level| {
            format!("record r{level}\n    f : r{}", level + 1)
        }) + &format!("record r{depth}\n    f : integer\nvariables r : r0\n")
    };
    assert_eq!(
        output(&(records(199) + &start("    write r"))),
        format!("{}0{}\n", "(f: ".repeat(200), ")".repeat(200))
    );
    assert_refused(&records(5000), "too-deep");
    assert_refused(
        &format!(
            "variables r : {}integer",
            "refersTo array from 1 to 1 of ".repeat(50_000)
        ),
        "too-deep",
    );
    let constants = |depth| {
        lines(depth, |level| {
            format!("constants c{level} = c{} + 1", level + 1)
        }) + &format!("constants c{depth} = 0\n")
    };
    assert_eq!(output(&(constants(199) + &start("    write c0"))), "199\n");
    assert_refused(&constants(5000), "too-deep");
}

#[test]
fn chains_of_10000_work() {
    assert_eq!(
        output(&start(&format!("    write n{}", " + n".repeat(10_000)))),
        "10001\n"
    );
    assert_eq!(
        output(&start(&format!(
            "    write n = 0{} or 1 / n = 1",
            " or 1 / n = 2".repeat(10_000)
        ))),
        "true\n"
    );
    assert_eq!(
        output(&start(&format!(
            "    write \"\"{}",
            " + \"ab\"".repeat(10_000)
        )))
        .len(),
        20_001
    );
    let arms = lines(10_000, |arm| {
        format!("    elsif n = {} then\n        write {arm}", 10_000 - arm)
    });
    assert_eq!(
        output(&start(&format!(
            "    if n = 0 then\n        write 0\n{arms}"
        ))),
        "9999\n"
    );
    assert_refused(
        &start(&format!("    write n{}", "+n".repeat(100_001))),
        "too-long",
    );
}

#[test]
fn a_huge_function_with_many_variables_works() {
    let declarations = lines(1000, |number| {
        format!("variables v{number} : integer from 1 to 9999\nvariables s{number} : string")
    });
    let steps = lines(999, |number| {
        format!(
            "        v{} := v{number} + i\n        s{number} := s{number} + \"ten letters\"",
            number + 1
        )
    });
    let source = format!(
        "define start()\nvariables i : integer\n{declarations}    for i from 1 to 2\n{steps}    write v999, s0, s998, s999\n"
    );
    assert_eq!(
        output(&source),
        "1999 ten lettersten letters ten lettersten letters \n"
    );
}

#[test]
fn generics_and_values_cannot_explode() {
    let pair =
        "record pair generic T\n    a, b : refersTo box T\nrecord box generic T\n    c : T\n";
    let doubling = "define f(x : T) generic T\nvariables p : pair T\nvariables q : box T\n    f p\n    f q\ndefine start()\n    f 1";
    assert_refused(&format!("{pair}{doubling}"), "endless-generic");
    assert_refused(
        &(lines(80, |level| {
            format!("record r{level}\n    a, b : r{}", level + 1)
        }) + "record r80\n    a : real"),
        "value-too-large",
    );
    assert_refused(
        &(lines(80, |level| {
            format!("constants c{} = c{level} + c{level}", level + 1)
        }) + "constants c0 = \"x\""),
        "too-long",
    );
}

#[test]
fn a_source_has_at_most_16_mib_and_shows_at_most_100_messages() {
    let Err(Error::Compile(error)) = Engine::new().compile(&" ".repeat((16 << 20) + 1)) else {
        panic!()
    };
    assert_eq!(
        error.to_string(),
        "error: script.shank is larger than the limit of 16 MiB"
    );
    let Err(Error::Compile(error)) = Engine::new().compile(&start(&"    n = 1\n".repeat(5000)))
    else {
        panic!()
    };
    assert_eq!(
        (error.messages().len(), error.messages()[100].title()),
        (101, "4900 more messages not shown")
    );
}

#[test]
fn recursion_reaches_its_promised_depth_whatever_fills_the_frames() {
    let each =
        |count: usize, line: &dyn Fn(usize) -> String| (0..count).map(line).collect::<String>();
    let many_parameters = format!(
        "define down(n{} : integer; var total : integer)\n    if n > 0 then\n        down n - 1{}, var total\n{}\
         define start()\nvariables total : integer\n    down 100000{}, var total\n    write total <> 0",
        each(400, &|at| format!(", p{at}")),
        each(400, &|at| format!(", p{at} + n")),
        each(400, &|at| format!("    total := total * 3 + p{at}\n")),
        ", 1".repeat(400),
    );
    let many_strings = format!(
        "define down(n : integer; var total : integer)\nvariables size : integer\n{}{}    if n > 0 then\n        down n - 1, var total\n{}\
         define start()\nvariables total : integer\n    down 100000, var total\n    write total <> 0",
        each(120, &|at| format!("variables s{at} : string\n")),
        each(120, &|at| format!("    toString n + {at}, var s{at}\n")),
        each(120, &|at| format!(
            "    length s{at}, var size\n    total := total + size\n"
        )),
    );
    for source in [many_parameters, many_strings] {
        for optimises in [false, true] {
            let mut instance = Engine::new()
                .optimise(optimises)
                .compile(&source)
                .unwrap()
                .instance()
                .unwrap();
            instance.run().unwrap();
            assert_eq!(instance.take_output(), "true\n");
        }
    }
}

/// On aarch64 the linker sets aside several times a call's own size for each.
#[test]
fn code_that_is_nothing_but_calls_fits_its_memory() {
    let calls = "    count\n".repeat(30_000);
    let source = start(&(calls + "    write n")) + "define count()\n    n := n + 1\n";
    let program = Engine::new().optimise(false).compile(&source).unwrap();
    let mut instance = program.instance().unwrap();
    instance.run().unwrap();
    assert_eq!(instance.take_output(), "30001\n");
}
