//! Any bytes at all go through the parser and the checker, and every message can be drawn.
#![no_main]

use shank_jit::{Engine, Error, Message};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A form feed separates files, so that modules are reached too.
    let files = bytes
        .splitn(3, |&byte| byte == 0x0c)
        .enumerate()
        .map(|(number, part)| (format!("{number}.shank"), part));
    let engine = Engine::new().lenient(bytes.len().is_multiple_of(4));
    let messages: Vec<Message> = match engine.compile_files(files) {
        Ok(program) => program.warnings().to_vec(),
        Err(Error::Compile(error)) => error.messages().to_vec(),
        Err(error) => panic!("{error}"),
    };
    for message in messages.iter().take(8) {
        assert!(!message.render(false).is_empty());
        assert!(message.location().is_none_or(|place| place.line > 0));
    }
});
