"""Where on the host the i386 libraries of a program may be."""

from __future__ import annotations

import functools
import glob
import os
from pathlib import Path

USUAL = ("/lib/i386-linux-gnu", "/usr/lib/i386-linux-gnu", "/lib32", "/usr/lib32", "/lib",
         "/usr/lib", "/usr/local/lib")
CROSS_COMPILERS = ("/usr/i?86-linux-gnu/lib", "/usr/x86_64-linux-gnu/lib32")
TOP_OF_A_TREE = ("usr", "bin", "sbin", "lib", "lib32", "opt")
MOST_LINKS = 40  # as in Linux


def configured(path: str, seen: set[str]) -> list[str]:
    """The folders that an ld.so.conf lists, with those of the files that it includes."""
    if path in seen or not os.path.isfile(path) or not os.access(path, os.R_OK):
        return []
    seen.add(path)
    folders = []
    for line in os.fsdecode(Path(path).read_bytes()).splitlines():
        line = line.partition("#")[0].strip()
        if line.startswith("/"):
            folders.append(line)
        elif line.startswith("include"):
            for pattern in line.split()[1:]:
                for other in sorted(glob.glob(os.path.join(os.path.dirname(path), pattern))):
                    folders += configured(os.path.realpath(other), seen)
    return folders


@functools.cache
def of_the_host() -> list[str]:
    cross = [folder for pattern in CROSS_COMPILERS for folder in sorted(glob.glob(pattern))]
    return [*configured("/etc/ld.so.conf", set()), *USUAL, *cross]


def of_the_environment() -> list[str]:
    text = os.environ.get("LD_LIBRARY_PATH", "")
    return text.replace(";", ":").split(":") if text else []


def trees_around(program: str) -> list[str]:
    """The folders that may be the top of unpacked packages: TREE, for TREE/usr/bin/program."""
    return [str(folder.parent) for folder in reversed(Path(program).resolve().parents)
            if folder.name in TOP_OF_A_TREE and folder.parent != Path("/")]


def inside(tree: str, path: str) -> str:
    """The file that the path names if the tree is the root, also for an absolute link."""
    path = tree + path
    for _ in range(MOST_LINKS):
        if not os.path.islink(path):
            break
        target = os.readlink(path)
        path = tree + target if os.path.isabs(target) else f"{os.path.dirname(path)}/{target}"
    return path
