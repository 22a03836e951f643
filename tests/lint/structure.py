"""Checks the shape of the tree: `structure.py ROOT`.

The top level is fixed, a file includes only from its own layer or those below, and no modules need
each other, directly or by way of others. A module is a source file with the header of its name.
"""

from __future__ import annotations

import graphlib
import re
import subprocess
import sys
from pathlib import Path
from typing import Iterator

TOP_LEVEL = {"boot", "kernel", "mm", "drivers", "tests", "iso", "docs", "tools", "build",
             "linker.ld", "Makefile", "README.md"}
LAYERS = (
    ("kernel/lib/",),
    ("boot/", "kernel/cpu/", "mm/policy/", "mm/exercises/",
     "mm/phys/buddy."),  # plain C, which both the zones and mm/exercises run
    ("mm/phys/", "kernel/thread/"),
    ("drivers/",),
    ("mm/vm/", "mm/swap/", "mm/inspect/"),
    ("mm/cache/",),
    ("kernel/fs/",),
    ("kernel/process/", "kernel/syscall/"),
    ("kernel/main.c", "kernel/monitor/", "tests/", "tools/"),
)
SOURCE_FOLDERS = ("boot", "kernel", "mm", "drivers", "tests", "tools")
LAB_STARTERS = "tools/labs/starters"
INCLUDE = re.compile(r'^\s*[#%]\s*include\s+"([^"]+)"', re.MULTILINE)

Includes = dict[str, list[str]]


def layer_of(path: str) -> int | None:
    return next((layer for layer, places in enumerate(LAYERS) if path.startswith(places)), None)


def module_of(path: str) -> str:
    return path.rpartition(".")[0]


def read_includes(root: Path) -> Includes:
    return {path.relative_to(root).as_posix(): INCLUDE.findall(path.read_text())
            for folder in SOURCE_FOLDERS for path in sorted((root / folder).rglob("*"))
            if path.suffix in (".c", ".h", ".asm", ".inc")}


def top_level_names(root: Path) -> set[str]:
    """In a checkout only what git tracks counts, so that a stray disk image fails nothing."""
    if not (root / ".git").exists():
        return {path.name for path in root.iterdir()}
    listing = subprocess.run(["git", "ls-files", "-z"], cwd=root, text=True, capture_output=True)
    if listing.returncode:
        return {path.name for path in root.iterdir()}
    return {path.partition("/")[0] for path in listing.stdout.split("\0") if path}


def check_top_level(root: Path) -> Iterator[str]:
    for name in sorted(top_level_names(root) - TOP_LEVEL):
        if not name.startswith("."):
            yield f"{name}: the top level holds only {', '.join(sorted(TOP_LEVEL))} and dotfiles"


def check_layers(includes: Includes) -> Iterator[str]:
    for path, headers in includes.items():
        layer = layer_of(path)
        if layer is None:
            yield f"{path}: is on no layer; tests/lint/structure.py lists the layers"
            continue
        for header in headers:
            if f"{LAB_STARTERS}/{Path(header).name}" in includes:
                continue  # a lab's copy has it at that path
            if header not in includes:
                yield f"{path}: includes {header}, which is not a path from the root"
            elif (other := layer_of(header)) is not None and other > layer:
                yield f"{path}: is on layer {layer} but includes {header} from layer {other}"


def check_cycles(includes: Includes) -> Iterator[str]:
    needs: dict[str, set[str]] = {}
    for path, headers in includes.items():
        module = module_of(path)
        needs.setdefault(module, set()).update(set(map(module_of, headers)) - {module})
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as error:
        yield "modules need each other: " + " -> ".join(reversed(error.args[1]))


def main(root: Path) -> int:
    includes = read_includes(root)
    faults = [*check_top_level(root), *check_layers(includes), *check_cycles(includes)]
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
