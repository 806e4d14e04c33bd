#!/usr/bin/env python3
"""Time short runs of the whole programs (input 3) against `luajit -e 'print(1)'`.

Each time is the fastest of many whole processes, and all commands take turns. Some programs do real work even with
this input, so each is also given without it: less the fastest `run` that `--time` reports.
"""

import argparse
import os
import re
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean

WHOLE: Path = Path(__file__).resolve().parents[1] / "programs/whole"
LUAJIT: list[str] = ["luajit", "-e", "print(1)"]
INPUT: str = "3\n"


@dataclass
class Subject:
    """One program under one build, with its times in milliseconds."""

    build: str
    program: Path
    whole: list[float] = field(default_factory=list)
    work: list[float] = field(default_factory=list)


def time_process(command: list[str], stdin: str) -> float:
    """`subprocess` would add a good part of LuaJIT's time to each figure."""
    streams = [
        (os.POSIX_SPAWN_OPEN, 0, stdin, os.O_RDONLY, 0),
        (os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0),
    ]
    begin = time.perf_counter()
    process = os.posix_spawnp(command[0], command, os.environ, file_actions=streams)
    _, status = os.waitpid(process, 0)
    elapsed = time.perf_counter() - begin
    if status != 0:
        raise SystemExit(f"failed: {' '.join(command)}")
    return elapsed * 1000


def time_work(subject: Subject) -> float:
    command = [subject.build, "--time", str(subject.program)]
    ran = subprocess.run(command, input=INPUT, capture_output=True, text=True, check=True)
    found = re.search(r"^run +([\d.]+) ms$", ran.stderr, re.MULTILINE)
    if found is None:
        raise SystemExit(f"no time for the run: {' '.join(command)}")
    return float(found[1])


def show(subjects: list[Subject], luajit: float) -> None:
    print("| Program | Process, ms | Its own work, ms | Over LuaJIT | Without its work |\n|---|---:|---:|---:|---:|")
    ratios: list[float] = []
    latencies: list[float] = []
    for subject in subjects:
        whole = min(subject.whole)
        work = min(subject.work)
        ratios.append(whole / luajit)
        latencies.append((whole - work) / luajit)
        print(f"| {subject.program.stem} | {whole:.1f} | {work:.1f} | {ratios[-1]:.1f} | {latencies[-1]:.1f} |")
    print(f"| Geometric mean | | | {geometric_mean(ratios):.1f} | {geometric_mean(latencies):.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("builds", nargs="+", metavar="shank", help="a shank-jit executable")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these programs instead of all")
    parser.add_argument("--runs", type=int, default=30)
    args = parser.parse_args()
    programs = [WHOLE / f"{name}.shank" for name in args.only] if args.only else sorted(WHOLE.glob("*.shank"))

    subjects = [Subject(build, program) for program in programs for build in args.builds]
    luajit: list[float] = []
    with tempfile.NamedTemporaryFile("w") as stdin:
        stdin.write(INPUT)
        stdin.flush()
        for _ in range(args.runs):
            luajit.append(time_process(LUAJIT, stdin.name))
            for subject in subjects:
                subject.whole.append(time_process([subject.build, str(subject.program)], stdin.name))
                subject.work.append(time_work(subject))

    print(f"LuaJIT: {min(luajit):.2f} ms")
    for build in args.builds:
        print(f"\n{build}\n")
        show([subject for subject in subjects if subject.build == build], min(luajit))


if __name__ == "__main__":
    main()
