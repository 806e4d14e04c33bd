#!/usr/bin/env python3
"""Time the Shank benchmarks under each option against the default, and the start of the process against LuaJIT's.

Each time is the fastest of several whole processes, and the variants take turns.
"""

import argparse
import csv
import shutil
import subprocess
import time
from pathlib import Path
from statistics import geometric_mean

ROOT: Path = Path(__file__).resolve().parents[2]
KERNELS: Path = ROOT / "benches/programs/kernels"
OPTIONS: list[str] = ["--timeout 100", "profile", "--check-overflow", "-O0"]


def fastest(commands: list[list[str]], stdin: str, runs: int) -> list[float | None]:
    """Milliseconds for each command, or None for one that fails."""

    def once(command: list[str]) -> float | None:
        begin = time.perf_counter()
        ran = subprocess.run(command, input=stdin.encode(), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        return (time.perf_counter() - begin) * 1000 if ran.returncode == 0 else None

    rounds = [[once(command) for command in commands] for _ in range(runs)]
    return [None if None in times else min(times) for times in zip(*rounds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shank", help="the shank-jit executable")
    parser.add_argument("--against", metavar="PATH", help="compare with this other build instead of with the options")
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    variants = {args.against: [args.against]} if args.against else {o: [args.shank, *o.split()] for o in OPTIONS}

    ratios: dict[str, dict[str, float]] = {variant: {} for variant in variants}
    rows = csv.DictReader((KERNELS / "sizes.tsv").read_text().splitlines(), delimiter="\t")
    for row in filter(lambda row: (KERNELS / f"{row['name']}.shank").exists(), rows):
        commands = [[*words, str(KERNELS / f"{row['name']}.shank")] for words in [[args.shank], *variants.values()]]
        default, *others = fastest(commands, row["full"], args.runs)
        for variant, ms in zip(variants, others):
            if ms and default:
                ratios[variant][row["name"]] = ms / default
    print("| Against the default | Benchmarks | Geometric mean | Worst |\n|---|---:|---:|---|")
    for variant, found in ratios.items():
        worst = max(found, key=lambda name: found[name])
        print(f"| `{variant}` | {len(found)} | {geometric_mean(found.values()):.2f} | {found[worst]:.2f} ({worst}) |")

    hello = [[build, str(ROOT / "examples/hello.shank")] for build in filter(None, [args.shank, args.against])]
    hello += [["luajit", "-e", "print(1)"]] if shutil.which("luajit") else []
    print()
    for command, ms in zip(hello, fastest(hello, "", 300)):
        print(f"Hello world, {command[0]}: {ms:.2f} ms")


if __name__ == "__main__":
    main()
