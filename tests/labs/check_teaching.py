"""The parts of `make test-labs` that are about no one lab: a class's marks, and wrong calls."""

import csv
import json
import os
import shutil
from pathlib import Path

from tests.system.helpers import ROOT, contains, equal, make
from tools.labs import copies
from tools.labs.catalog import LABS, SOLUTIONS, find

BUILD_SECONDS = 900


def refused(*arguments, folder=ROOT):
    return make(*arguments, folder=folder, status=2).stderr


def check_the_list():
    os.environ["NAME"] = "some-computer"  # as WSL sets it
    equal([line.split()[0] for line in make("lab").stdout.splitlines()], [lab.name for lab in LABS])
    del os.environ["NAME"]
    contains((ROOT / "docs/labs/README.md").read_text(), make("lab").stdout)


def check_a_class_into_one_table():
    solved = copies.files_of(find("clock"), solved=True)
    clock, bridge = "mm/policy/clock.c", "mm/vm/replacement.c"
    whole = {clock: solved[clock], bridge: solved[bridge]}
    handed_in = {
        "007": whole,
        "=1+1": {f"my lab/{path}": data for path, data in whole.items()},
        'Lee, "Zoë"': {"clock.c": solved[clock].decode().replace("\n", "\r\n").encode("utf-16"),
                       "replacement.c": b"\xef\xbb\xbf" + solved[bridge]},
        "broken": {**whole, clock: solved[clock] + b"oops"},
        "empty": {"notes.txt": b""},
        "half": {"clock.c": solved[clock]},
        "link": {bridge: solved[bridge]},
        "twice": {"a/clock.c": solved[clock], "b/clock.c": solved[clock]}}
    for student, files in handed_in.items():
        for path, data in files.items():
            (file := Path("class", student, path)).parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(data)
    Path("class/link/clock.c").symlink_to(ROOT / clock)
    Path("class/late.zip").write_bytes(b"")

    folder, table = Path("class").resolve(), Path("the $marks.csv").resolve()
    make("grade", "NAME=clock", f"FROM={folder}", f"CSV={table}", seconds=BUILD_SECONDS)
    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = {row["name"]: row for row in csv.DictReader(file)}
    equal({name: int(row["score"]) for name, row in rows.items()},
          {"'007": 100, "'=1+1": 100, "Lee, \"Zoë\"": 100, "broken": 0, "empty": 0, "half": 70,
           "late.zip": 0, "link": 0, "twice": 0})
    equal([rows["half"][f"step {step}"] for step in (4, 5)], ["10", "0"])
    for name, note in {"broken": "does not compile", "empty": "has no mm/policy/clock.c",
                       "half": "Not handed in", "late.zip": "not a folder", "link": "leads out",
                       "twice": "more than one file"}.items():
        contains(rows[name]["note"], note)
    contains(json.loads((ROOT / "build/results/clock/broken.json").read_text())["output"], "oops")


def check_wrong_calls():
    copy = Path("a copy").resolve()
    make("lab", "NAME=Clock", f"DIR={copy}")
    (copy / "mm/policy/clock.c").write_text("my work")
    contains(refused("lab", "NAME=clock", f"DIR={copy}"), "never overwrites")
    equal((copy / "mm/policy/clock.c").read_text(), "my work")

    contains(refused("lab", "NAME=clok", "DIR=x"), "did you mean 'clock'?")
    contains(refused("lab", "NAME=clock"), "DIR=")
    contains(refused("lab", "NAME=clock", "DIR=mm/x"), "inside mm/")
    contains(refused("grade"), "NAME=")
    contains(refused("grade", "NAME=clock", "FROM=absent"), "there is none at 'absent'")
    contains(make("grade", "NAME=swap", f"FROM={copy}", status=1).stdout,
             "a copy for the lab 'clock'", "Score: 0/100")
    contains(refused("grade", "NAME=clock", f"FROM={copy}", "CSV=Makefile"), "ends in .csv")
    contains(refused("grade", "ONLY=9", folder=copy), "a step from 1 to 5")
    contains(refused("grade", "NAME=swap", folder=copy), "grades only itself")
    contains(refused("lab", "NAME=swap", "DIR=x", folder=copy), "in the checkout")


def check_solutions_can_be_withheld():
    checkout = Path("withheld")
    for path in copies.paths_in(ROOT):
        if not path.startswith(SOLUTIONS):
            (checkout / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / path, checkout / path)
    make("lab", "NAME=lru2", "DIR=../lru2-lab", folder=checkout)
    contains(Path("lru2-lab/mm/policy/lru2.c").read_text(), "STILL_TO_WRITE")
    contains(refused("grade", "NAME=lru2", folder=checkout), f"has no {SOLUTIONS}/lru2.c")


CHECKS = (check_the_list, check_a_class_into_one_table, check_wrong_calls,
          check_solutions_can_be_withheld)
