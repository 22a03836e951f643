"""Finds a lab's own files in what a student handed in. Nothing else is taken from there."""

from __future__ import annotations

import codecs
import os
import posixpath
from pathlib import Path
from typing import Iterator

from .catalog import SOLUTIONS, STARTERS, Lab, lab_of_copy
from .copies import Files
from .refusal import Refusal

LARGEST_FILE = 1 << 20
SKIPPED_FOLDERS = ("build", "__MACOSX")


def is_hidden(name: str) -> bool:
    return name.startswith(".") or name in SKIPPED_FOLDERS


def files_named(folder: Path, name: str) -> Iterator[Path]:
    for place, folders, files in os.walk(folder):
        folders[:] = sorted(inner for inner in folders if not is_hidden(inner))
        if name in files and not Path(place).as_posix().endswith((STARTERS, SOLUTIONS)):
            yield Path(place, name)


def locate(folder: Path, path: str) -> Path | None:
    """The file may be in its place, in a copy that is a folder deeper, or handed in by itself."""
    if os.path.lexists(folder / path):
        return folder / path
    named = list(files_named(folder, posixpath.basename(path)))
    in_place = [file for file in named if file.as_posix().endswith("/" + path)]
    # A whole copy has other files of that name, such as the tour's clock.c.
    found = in_place or [file for file in named
                         if not any((above / "linker.ld").exists() for above in file.parents
                                    if above == folder or folder in above.parents)]
    if len(found) > 1:
        places = " and ".join(str(file.relative_to(folder)) for file in found[:2])
        raise Refusal(f"{path} could be more than one file, such as {places}. To grade a folder "
                      "of students' folders, add CSV=marks.csv")
    return found[0] if found else None


def read_source(file: Path, folder: Path) -> bytes:
    name = file.relative_to(folder)
    if folder.resolve() not in file.resolve().parents:
        raise Refusal(f"{name} is a link that leads out of the folder")
    if not file.is_file() or file.stat().st_size > LARGEST_FILE:
        raise Refusal(f"{name} is not a source file of at most {LARGEST_FILE >> 20} MiB")
    data = file.read_bytes()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # as Notepad can save it
        return data.decode("utf-16", errors="replace").encode()
    return data


def read(folder: Path, lab: Lab) -> tuple[Files, str]:
    """Returns the files that were found, and a note that names any that were not."""
    if (other := lab_of_copy(folder)) not in (None, lab.name):
        raise Refusal(f"it is a copy for the lab '{other}', not for '{lab.name}'")
    places = {path: locate(folder, path) for path in lab.own_files}
    missing = [path for path, file in places.items() if not file]
    if len(missing) == len(places):
        raise Refusal(f"it has no {' or '.join(missing)}")
    note = f"Not handed in, and so graded as unwritten: {', '.join(missing)}." if missing else ""
    return {path: read_source(file, folder) for path, file in places.items() if file}, note


def students_in(folder: Path, lab: Lab) -> list[Path]:
    """A class is a folder with a folder for each student. One student's work is a class of one."""
    if lab_of_copy(folder) or any((folder / path).exists() for path in lab.own_files):
        return [folder]
    entries = [entry for entry in sorted(folder.iterdir()) if not is_hidden(entry.name)]
    return [entry for entry in entries if entry.is_dir() or entry.suffix != ".csv"]
