//! Both processors' listings, from bytes, so that either is tested on any machine.

use shank_jit::tools::listing::{Call, Line, MachineCode, Stretch};

use super::{aarch64, text_for, x86_64};

fn line(number: usize, text: &str) -> Line {
    Line {
        file: None,
        number,
        function: "f".into(),
        text: text.into(),
    }
}

#[test]
fn x86_64_has_labels_tables_constants_and_names() {
    let parts: [&[u8]; 9] = [
        &[0x73, 0x17],                         // jnb
        &[0xff, 0xe0],                         // jmp rax
        &[8, 0, 0, 0, 20, 0, 0, 0],            // its table
        &[0x48, 0x8b, 0x05, 0x14, 0, 0, 0],    // mov rax, [rip + 20]
        &[0xe8, 0, 0, 0, 0],                   // call
        &[0xc3],                               // ret
        &[0x48, 0xb8, 0, 0, 0, 0, 0, 0, 0, 0], // mov rax, address
        &[0xff, 0xd0, 0x0f, 0x0b],             // call rax; ud2
        &2.5f64.to_le_bytes(),
    ];
    let code = MachineCode {
        name: "start".into(),
        bytes: parts.concat(),
        padding: 16,
        blocks: vec![0, 2, 12, 24, 25],
        cold_start: 25,
        symbols: vec![(20, "g".into()), (27, "runtime::fail".into())],
        stretches: vec![
            Stretch {
                range: 0..2,
                lines: vec![line(3, "  x := a[i]"), line(9, "f")],
                call: None,
            },
            Stretch {
                range: 19..24,
                lines: vec![line(10, "g 2.5")],
                call: None,
            },
            Stretch {
                range: 25..37,
                lines: vec![line(3, "  x := a[i]"), line(9, "f")],
                call: Some(Call::Failure),
            },
        ],
    };
    let expected = "\
start:  ; 47 bytes
    ; 3 | x := a[i]    (f, inlined at 9)
    0010    jnb .fault3
    0012    jmp rax
    0014    .case .L1
    0018    .case .L2
.L1:
    ; 10 | g 2.5
    001c    mov rax, qword [.data4]
    0023    call g
.L2:
    0028    ret

; ---- rare paths and faults ----
.fault3:
    ; 3 | x := a[i]    (f, inlined at 9)
    0029    mov rax, runtime::fail
    0033    call rax                             ; ends the run with a runtime error
    0035    ud2
.data4:
    0037    .quad 0x4004000000000000             ; 4612811918334230528, or as a real 2.5

";
    assert_eq!(text_for(&code, x86_64::decode), expected);
}

#[test]
fn aarch64_has_labels_tables_constants_and_names() {
    let words: [u32; 13] = [
        0x5400_00e2, // b.hs
        0x1000_0041, // adr x1
        0xd61f_0020, // br x1
        8,           // its table
        12,
        0x9400_0000, // bl
        0xd65f_03c0, // ret
        0x5800_0042, // ldr x2
        0x1400_0003, // b
        0,           // an address
        0,
        0xd63f_0040, // blr x2
        0xb5ff_ff20, // cbnz x0
    ];
    let code = MachineCode {
        name: "start".into(),
        bytes: words.iter().flat_map(|word| word.to_le_bytes()).collect(),
        padding: 0,
        blocks: vec![0, 4, 20, 24, 28],
        cold_start: 28,
        symbols: vec![(20, "g".into()), (36, "runtime::grow".into())],
        stretches: vec![Stretch {
            range: 28..48,
            lines: vec![line(4, "s := s + c")],
            call: Some(Call::Routine("grow")),
        }],
    };
    let expected = "\
start:  ; 52 bytes
    0000    b.hs .rare4
    0004    adr x1, .data1
    0008    br x1
.data1:
    000c    .case .L2
    0010    .case .L3
.L2:
    0014    bl g
.L3:
    0018    ret

; ---- rare paths and faults ----
.rare4:
    ; 4 | s := s + c
    001c    ldr x2, .data5
    0020    b .rare6
.data5:
    0024    .quad runtime::grow
.rare6:
    002c    blr x2                               ; runtime::grow
    0030    cbnz x0, .L2

";
    assert_eq!(text_for(&code, aarch64::decode), expected);
}
