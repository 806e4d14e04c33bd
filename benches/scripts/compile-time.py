#!/usr/bin/env python3
"""Time shank-jit on generated programs of two sizes, ten times apart, and print a Markdown table.

All code is reachable and runs briefly, so the time is the compiler's. Each figure is the median of five whole
processes, and the sizes take turns.
"""

import argparse
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median_low

LOCALS = "variables i, x, y : integer\nvariables r : real\nvariables s : string\n"
GLOBALS = "variables table : array from 0 to 99 of integer\nvariables n, total : integer\n"
START = 'define start()\n{}    stringToInteger "20", var n\n'


def ten_lines(k: int) -> str:
    return f"""    for i from 0 to n
        table[i + {k % 70}] := table[i] + x * {k}
        if table[i] mod {k % 7 + 2} = 1 then
            y := y + i
    while x < n
        x := x + {k % 3 + 1}
    integerToReal x + y, var r
    if r > {k}.5 then
        s := s + "{k}"
    total := total + y / (n + {k})
"""


def many_functions(lines: int) -> str:
    count = lines // 25
    functions = "".join(f"define f{k}()\n{LOCALS}{ten_lines(k)}{ten_lines(k + 1)}" for k in range(count))
    return GLOBALS + functions + START.format("") + "".join(f"    f{k}\n" for k in range(count))


def one_function(lines: int) -> str:
    return GLOBALS + START.format(LOCALS) + "".join(ten_lines(k) for k in range(lines // 10))


def chain_of_calls(lines: int) -> str:
    count = lines // 3
    links = "".join(f"define f{k}(x : integer)\n    total := total * 3 + x\n    f{k + 1} x + n\n" for k in range(count))
    return f"{GLOBALS}{links}define f{count}(x : integer)\n    table[0] := x\n{START.format('')}    f0 n\n"


def chain_of_wrappers(lines: int) -> str:
    """Each function is small enough to be inlined into the next."""
    count = lines // 2
    links = "".join(f"define f{k + 1}(x : integer)\n    f{k} x\n" for k in range(count))
    return f"{GLOBALS}define f0(x : integer)\n    table[x] := total\n{links}{START.format('')}    f{count} n\n"


def many_variables(lines: int) -> str:
    count = lines // 3
    declarations = "".join(f"variables v{k} : integer\n" for k in range(count + 1))
    steps = "".join(f"        if v{k // 2} < n then\n            v{k + 1} := v{k} + v{count - k}\n" for k in range(count))
    return f"{GLOBALS}{START.format(declarations)}    for total from 1 to n\n{steps}    table[0] := v{count}\n"


def elsif_chain(lines: int) -> str:
    arms = "".join(f"    elsif n = {k} then\n        total := n * {k} + table[{k % 100}]\n" for k in range(lines // 2))
    return f"{GLOBALS}{START.format('')}    if n < 0 then\n        total := 1\n{arms}"


def operator_chain(lines: int) -> str:
    terms = "".join(f"        + table[n + {k % 50}] * {k}\n" for k in range(lines // 4))
    return f"{GLOBALS}{START.format('')}    total := (n\n{terms}    )\n"


def many_writes(lines: int) -> str:
    return GLOBALS + START.format("") + "".join(f'    write "line {k}", table[n] + {k}, total\n' for k in range(lines))


SHAPES: list[Callable[[int], str]] = [
    many_functions, one_function, chain_of_calls, chain_of_wrappers, many_variables, elsif_chain, operator_chain,
    many_writes,
]


def measure(command: list[str]) -> tuple[float, float]:
    """Seconds, and peak MiB."""
    began = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        raise SystemExit(f"{' '.join(command)} failed")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shank", help="the shank-jit executable")
    parser.add_argument("--lines", type=int, default=10_000, help="the smaller size (default: 10000)")
    args = parser.parse_args()
    print(f"| Program | {args.lines:,} lines | {10 * args.lines:,} lines | Time | Memory |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        paths = {lines: Path(folder) / f"{lines}.shank" for lines in (args.lines, 10 * args.lines)}
        for shape in SHAPES:
            for lines, path in paths.items():
                path.write_text(shape(lines))
            rounds = [[measure([args.shank, str(path)]) for path in paths.values()] for _ in range(5)]
            medians = [median_low(runs) for runs in zip(*rounds)]
            cells = [f"{seconds:.2f} s, {mib:.0f} MiB" for seconds, mib in medians]
            growth = [f"{large / small:.1f}×" for small, large in zip(*medians)]
            print("| " + " | ".join([shape.__name__.replace("_", " "), *cells, *growth]) + " |", flush=True)


if __name__ == "__main__":
    main()
