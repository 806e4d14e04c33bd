#!/usr/bin/env python3
"""Write start-up.ld, which has the linker put the functions that every run needs next to each other.

Needs Valgrind and nm. A stale script is harmless: it only gains less.
"""

import argparse
import re
import subprocess
import tempfile
from pathlib import Path

ROOT: Path = Path(__file__).parent.parent
HEADER: str = "/* Written by benches/start-up-order.py; build.rs says what it is for. */"


def functions_run(shank: str) -> set[str]:
    with tempfile.NamedTemporaryFile("r") as counts:
        valgrind = ["valgrind", "-q", "--tool=callgrind", "--demangle=no", "--compress-strings=no", "--show-below-main=yes"]
        command = [*valgrind, f"--callgrind-out-file={counts.name}", shank, str(ROOT / "examples/hello.shank")]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return set(re.findall(r"^fn=([^'\n]+)", counts.read(), re.MULTILINE))


def without_hashes(symbol: str) -> str:
    """Hashes change with every compiler and set of features."""
    symbol = re.sub(r"((?<=17h)[0-9a-f]{16}E|\.llvm\.).*", "", symbol)
    return re.sub(r"(?<=C)s[0-9A-Za-z]+_", "*", symbol) if symbol.startswith("_R") else symbol


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shank", help="a release build of shank-jit")
    shank: str = parser.parse_args().shank
    own = subprocess.run(["nm", "-j", "--defined-only", shank], check=True, capture_output=True, text=True).stdout.split()
    names = sorted({without_hashes(name) for name in functions_run(shank) & set(own) if name.startswith(("_ZN", "_R"))})
    patterns = "".join(f"*(.text.*{name}*)\n" for name in names)
    (ROOT / "start-up.ld").write_text(f"{HEADER}\nSECTIONS {{ .text.start_up : {{\n{patterns}}} }} INSERT BEFORE .text;\n")


if __name__ == "__main__":
    main()
