"""Works out every file of a lab's copy from the living source, and writes the copy."""

from __future__ import annotations

import posixpath
import re
from pathlib import Path
from typing import Iterator

from . import emptying
from .catalog import MARKER, ROOT, SOLUTIONS, STARTERS, Lab, source_file
from .refusal import Refusal

FOLDERS = ("boot", "kernel", "mm", "drivers", "tests", "iso", "tools", "docs")
TOP_FILES = ("Makefile", "linker.ld", "README.md", ".clang-format", ".clang-tidy", ".flake8",
             ".gitignore")
# What editors and patch leave beside a file would give its solution away.
LEFTOVER = re.compile(r".*(~|\.orig|\.rej|\.bak|\.sw[a-p]|\.pyc)|\.?#.*")
SHORTEST_QUOTATION = 20  # characters. A shorter line of code gives nothing away

Files = dict[str, bytes]  # by path from the top


def paths_in(root: Path) -> Iterator[str]:
    yield from (name for name in TOP_FILES if (root / name).is_file())
    for folder in FOLDERS:
        for path in (root / folder).rglob("*"):
            if path.is_file() and not LEFTOVER.fullmatch(path.name):
                yield path.relative_to(root).as_posix()


def read_new_file(path: str, folder: str) -> str:
    if folder == STARTERS and path.startswith("mm/policy/"):
        return read_new_file("policy.c", folder).replace("NAME", Path(path).stem)
    source = ROOT / folder / posixpath.basename(path)
    if not source.is_file():
        raise Refusal(f"this checkout has no {source.relative_to(ROOT)}")
    return source.read_text("utf-8")


def hide_quotations(page: str, bodies: list[str]) -> str:
    """The manual steps through some functions in gdb, and so shows lines of them."""
    for line in "".join(bodies).splitlines():
        if len(line.strip()) >= SHORTEST_QUOTATION:
            page = page.replace(line.strip(), "...")
    return page


def as_front_page(handout: str, path: str) -> str:
    """The handout is also the copy's README, from where its links must start at the top."""
    def from_top(link: re.Match[str]) -> str:
        return f"]({posixpath.normpath(posixpath.join(posixpath.dirname(path), link[1]))})"

    return re.sub(r"\]\((?!#|\w+:)([^)\s]+)\)", from_top, handout)


def files_of(lab: Lab, solved: bool = False) -> Files:
    """The whole copy: as a student gets it, or with the reference solution in place."""
    files = {path: (ROOT / path).read_bytes() for path in paths_in(ROOT)
             if not path.startswith(SOLUTIONS + "/")}
    texts = {path: data.decode() for path, data in files.items()
             if path.endswith((".c", ".h", ".md"))}

    bodies = [emptying.empty(texts, path, name, keeps_body=solved)
              for path, names in lab.emptied.items() for name in names]
    for path in set(map(source_file, lab.emptied)):
        texts[path] = emptying.include_stub_header(texts[path])
    for path in texts:
        if path.endswith(".md") and path != lab.handout:
            texts[path] = hide_quotations(texts[path], bodies)

    for path in (emptying.STUB_HEADER, *lab.given):
        texts[path] = read_new_file(path, STARTERS)
    for path in lab.started:
        texts[path] = read_new_file(path, SOLUTIONS if solved else STARTERS)
    for path, before, text in lab.insertions:
        if texts[path].count(before) != 1:
            raise Refusal(f"tools/labs/catalog.py needs '{before.strip()}' just once in {path}")
        texts[path] = texts[path].replace(before, text + before)

    texts["README.md"] = as_front_page(texts[lab.handout], lab.handout)
    texts[MARKER] = lab.name + "\n"
    return {**files, **{path: text.encode() for path, text in texts.items()}}


def update(folder: Path, files: Files) -> None:
    """Makes a folder hold just these sources. Those that are right already keep their times."""
    for path in set(paths_in(folder)) - set(files):
        (folder / path).unlink()
    for path, data in files.items():
        target = folder / path
        if not target.is_file() or target.read_bytes() != data:
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(data)
            if data.startswith(b"#!"):
                target.chmod(0o755)


def write_new(lab: Lab, folder: Path) -> None:
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise Refusal(f"'{folder}' exists already, and a lab never overwrites; name a new folder")
    for name in (*FOLDERS, "build"):
        if ROOT / name in (folder.resolve(), *folder.resolve().parents):
            fate = "`make clean` would delete it" if name == "build" else "it would be source"
            raise Refusal(f"'{folder}' is inside {name}/, where {fate}; name a folder elsewhere")
    update(folder, files_of(lab))
