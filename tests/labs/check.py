"""`make test-labs`: uses each lab as a student and a teacher would, and judges the grader.

A new copy takes a minute to build. So each is moved, file by file, into one folder that is built
already, where make then compiles only what differs.
"""

import json
import os
import re
import shutil
import sys
import tempfile
import time
import traceback
from pathlib import Path

from tests.system.helpers import ROOT, contains, equal, make, run
from tools.labs import copies, emptying
from tools.labs.catalog import LABS, MARKER, SOLUTIONS

from . import check_teaching

BUILD_SECONDS = 900
MOST_FOR_NO_WORK = 20
FEWEST_MISTAKES = 3
STUDENT = Path("Ann's labs", "my copy")
HANDOUT_PARTS = ("The idea", "What to read", "The steps", "Watching it", "Usual mistakes",
                 "Questions")


def grade(*arguments, folder=STUDENT):
    """Returns the score and the output, once they agree with the status and results.json."""
    done = make("grade", *arguments, folder=folder, status=None, seconds=BUILD_SECONDS)
    score = re.search(r"\nScore: (\d+)/100\n\Z", done.stdout)
    assert score and not done.stderr, done.stdout + done.stderr
    results = json.loads(Path(folder, "build/results.json").read_text())
    equal([results["score"], sum(test["score"] for test in results["tests"])], [int(score[1])] * 2)
    equal(done.returncode == 0, score[1] == "100")
    assert "warning:" not in done.stdout, done.stdout
    return int(score[1]), " ".join(done.stdout.split())


def place_own_files(lab, changes=()):
    """Puts the reference solution into the student's copy, with some changes."""
    solved = copies.files_of(lab, solved=True)
    texts = {path: solved[path].decode() for path in lab.own_files}
    for old, new in dict(changes).items():
        equal((old, sum(text.count(old) for text in texts.values())), (old, 1))
        texts = {path: text.replace(old, new) for path, text in texts.items()}
    for path, text in texts.items():
        if (STUDENT / path).read_text() != text:
            (STUDENT / path).write_text(text)


def check_no_solution_is_left(lab, copy):
    assert not [name for name in (".git", "build", SOLUTIONS) if (copy / name).exists()]
    pages = " ".join(" ".join(page.read_text().split()) for page in copy.glob("docs/**/*.md")
                     if page != copy / lab.handout)
    source = {path: (ROOT / path).read_text() for path in copies.paths_in(ROOT)
              if path.endswith((".c", ".h"))}
    code = "".join(path.read_text() for path in copy.rglob("*.[ch]"))
    for path, names in lab.emptied.items():
        for name in names:
            body = emptying.find_definition(source, path, name)["body"]
            assert body.count("\n") == 1 or body not in code, f"{name} is still in the copy"
            quoted = [line.strip() for line in body.splitlines()
                      if len(line.strip()) > 40 and line.strip() in pages]
            equal(quoted, [])


def check_copy(lab):
    fresh = Path("fresh", lab.name).resolve()
    make("lab", f"NAME={lab.name}", f"DIR={fresh}")
    check_no_solution_is_left(lab, fresh)
    copies.update(STUDENT, {path: (fresh / path).read_bytes()
                            for path in (*copies.paths_in(fresh), MARKER)})
    built = make("CI=true", folder=STUDENT, seconds=BUILD_SECONDS)
    equal(built.stderr, "")

    score, output = grade()
    assert score <= MOST_FOR_NO_WORK, output
    contains(output, "Still to write: ")
    return f"scores {score}"


def check_reference(lab):
    score, output = grade(f"NAME={lab.name}", folder=ROOT)
    assert score == 100, output


def check_handout(lab):
    """Its examples must be true of a solved copy."""
    handout = (ROOT / lab.handout).read_text()
    contains(handout, *(f"\n## {part}\n" for part in HANDOUT_PARTS), "--report", "--gdb",
             *(f"`{name}`" for names in lab.emptied.values() for name in names), *lab.own_files)
    place_own_files(lab)
    make("CI=true", folder=STUDENT, seconds=BUILD_SECONDS)
    start = time.monotonic()
    equal(grade()[0], 100)
    seconds = time.monotonic() - start
    run([sys.executable, "-B", "-m", "tests.system.test_docs", lab.handout], cwd=STUDENT,
        env={**os.environ, "PYTHONPATH": ""}, seconds=BUILD_SECONDS)
    return f"graded in {seconds:.1f} s"


def check_mistake(lab, mistake):
    place_own_files(lab, mistake.changes)
    done = make("grade", f"ONLY={mistake.step}", folder=STUDENT, status=1, seconds=BUILD_SECONDS)
    contains(" ".join(done.stdout.split()), "FAIL", mistake.message)
    if os.environ.get("VERBOSE"):
        print(done.stdout)


def check_failures_are_kept_apart():
    """One function hangs and another panics, each in a single case. Only those two lose points."""
    lab = next(lab for lab in LABS if lab.name == "cow")
    copies.update(STUDENT, copies.files_of(lab))
    place_own_files(lab, {"    if (!copy)\n        return -ENOMEM;\n": "    while (!copy)\n;\n",
                          "    if (!child)\n        return NULL;\n": ""})
    score, output = grade()
    equal((score, output.count("FAIL")), (90, 2))
    contains(output, "endless loop in copy_on_write", "the kernel panicked", "in space_fork")

    # The teacher's tests count, and nothing of the student's but the lab's own files.
    (STUDENT / "tests/labs/kernel/fixtures.c").write_text("#error this must not be used\n")
    equal(grade("NAME=cow", f"FROM={STUDENT.resolve()}", folder=ROOT)[0], 90)


def checks(only):
    from tools.labs.solutions.mistakes import MISTAKES

    for lab in LABS:
        if only in ("", lab.name):
            assert len(MISTAKES[lab.name]) >= FEWEST_MISTAKES
            yield f"{lab.name}: the copy", check_copy, (lab,)
            yield f"{lab.name}: the reference", check_reference, (lab,)
            yield f"{lab.name}: the handout", check_handout, (lab,)
            for mistake in MISTAKES[lab.name]:
                yield f"{lab.name}: {mistake.what}", check_mistake, (lab, mistake)
    if only in ("", "teaching"):
        for check in (check_failures_are_kept_apart, *check_teaching.CHECKS):
            yield "teaching: " + check.__name__[len("check_"):].replace("_", " "), check, ()


def main(only):
    if not (ROOT / SOLUTIONS).is_dir():
        sys.exit(f"make test-labs needs the reference solutions in {SOLUTIONS}/")
    passed = failed = 0
    with tempfile.TemporaryDirectory(prefix="pagoda-labs-") as folder:
        os.chdir(folder)
        unused = shutil.ignore_patterns(".git", "checked*", "step", "lint", "node", "workspace")
        shutil.copytree(ROOT / "build", STUDENT / "build", ignore=unused)
        for path in copies.paths_in(ROOT):
            (STUDENT / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / path, STUDENT / path)
        for name, check, arguments in checks(only):
            try:
                figure = check(*arguments)
                print("ok  ", name + (f" ({figure})" if figure else ""), flush=True)
                passed += 1
            except Exception:
                print("FAIL", name, "\n" + traceback.format_exc(), flush=True)
                failed += 1
    if passed + failed == 0:
        print(f"ONLY takes the name of a lab, or teaching, not '{only}'")
    print(f"{passed} passed, {failed} failed")
    return 1 if failed or not passed else 0


sys.exit(main(sys.argv[1]))
