"""`python3 -m tools.labs lab|grade`, as make runs it, with each of make's variables in LAB_*."""

from __future__ import annotations

import os
import shlex
import signal
import sys
from pathlib import Path

from . import catalog, copies, grading
from .catalog import LABS, ROOT
from .refusal import Refusal

FAILED, WRONG_CALL = 1, 2


def setting(name: str) -> str:
    return os.environ.get("LAB_" + name, "")


def path_setting(name: str) -> Path:
    return Path(os.path.expanduser(setting(name)))


def make_lab() -> bool:
    if not setting("NAME") and not setting("DIR"):
        for lab in LABS:
            print(f"{lab.name:<10} {lab.hours} hours  {lab.summary}")
        return True
    if catalog.lab_of_copy(ROOT):
        raise Refusal("this folder is a lab's copy; run `make lab` in the checkout")
    if not setting("NAME"):
        raise Refusal("say which lab with NAME=; `make lab` alone lists them")
    lab = catalog.find(setting("NAME"))
    if not setting("DIR"):
        raise Refusal(f"say where the copy goes: make lab NAME={lab.name} DIR=../{lab.name}-lab")
    copies.write_new(lab, folder := path_setting("DIR"))
    print(f"The lab is in {folder}, and its handout is the README.md there.\n"
          f"You will edit {', '.join(lab.own_files)}. To begin:\n"
          f"    cd {shlex.quote(str(folder))}\n    make grade")
    return True


def grade_or_debug(tree: Path, lab: catalog.Lab, note: str = "") -> bool:
    if setting("GDB") not in ("", "0"):
        signal.signal(signal.SIGINT, lambda number, frame: None)  # Ctrl-C is for gdb
        return grading.debug_tree(tree, lab, setting("ONLY"))
    return grading.grade_tree(tree, lab, setting("ONLY"), note)


def make_grade() -> bool:
    if own_lab := catalog.lab_of_copy(ROOT):
        if setting("FROM") or setting("CSV") or setting("NAME").lower() not in ("", own_lab):
            raise Refusal(f"this folder is a copy for the lab '{own_lab}', and grades only "
                          "itself; type just `make grade`, or go to the checkout")
        return grade_or_debug(ROOT, catalog.find(own_lab))
    if not setting("NAME"):
        raise Refusal("this is the checkout, not a lab's copy, so say what to grade: "
                      "make grade NAME=clock FROM=FOLDER")
    lab = catalog.find(setting("NAME"))
    if setting("CSV"):
        if not setting("FROM") or setting("ONLY") or setting("GDB"):
            raise Refusal("CSV= needs FROM=FOLDER, and takes neither ONLY= nor GDB=")
        grading.grade_class(lab, path_setting("FROM"), path_setting("CSV"))
        return True
    grading.RESULTS.unlink(missing_ok=True)  # it would be taken for this folder's
    if setting("FROM"):
        if not path_setting("FROM").is_dir():
            raise Refusal(f"FROM takes a folder, and there is none at '{setting('FROM')}'")
        try:
            files, note = grading.with_submission(lab, path_setting("FROM"))
        except Refusal as refusal:
            return grading.conclude(ROOT, lab, grading.not_graded(lab, refusal))
    else:
        files, note = copies.files_of(lab, solved=True), "This is the reference solution."
    with grading.workspace(files) as tree:
        return grade_or_debug(tree, lab, note)


def main(target: str) -> int:
    try:
        return 0 if {"lab": make_lab, "grade": make_grade}[target]() else FAILED
    except Refusal as refusal:
        print(f"make {target}: {refusal}", file=sys.stderr)
    except OSError as error:
        print(f"make {target}: {error.filename or 'error'}: {error.strerror}", file=sys.stderr)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return WRONG_CALL


sys.exit(main(sys.argv[1]))
