"""`record`, judged by a program whose touches are known, and `--get`."""

import os
import random
import re
from pathlib import Path

from .helpers import ROOT, busybox, contains, equal, pagoda, result, run

BASE, MOVED, PAGE, PAGES = 0x50000000, 0x60000000, 4096, 20
SWEEPS = f"""
#define _GNU_SOURCE
#include <sys/mman.h>
int main(void)
{{
    volatile char *memory = mmap((void *){BASE}, {PAGES * PAGE}, PROT_READ | PROT_WRITE,
                                 MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
    for (int sweep = 0; sweep < 3; sweep++)
        for (int page = 0; page < {PAGES}; page++)
            memory[page * {PAGE}] += 1;
    memory = mremap((void *)memory, {PAGES * PAGE}, {PAGES * PAGE}, MREMAP_MAYMOVE | MREMAP_FIXED,
                    {MOVED});
    int sum = 0;
    for (int page = {PAGES} - 1; page >= 0; page--)
        sum += memory[page * {PAGE}];
    return sum;
}}
"""


def compile_program(name, source):
    run(["gcc", "-m32", "-static", "-O0", "-x", "c", "-o", name, "-"], input=source)


def read_trace(name):
    heading, *lines = Path(name).read_text().splitlines()
    assert heading.startswith("# "), heading
    assert all(re.fullmatch("0x[0-9a-f]{8} [RW]", line) for line in lines)
    return [(int(line[:-2], 16), line[-1]) for line in lines]


def test_trace_holds_each_touch_and_replays():
    compile_program("sweeps", SWEEPS)
    expected = [(BASE + page * PAGE, mark) for page in range(PAGES) for mark in "RW"] * 3
    expected += [(MOVED + page * PAGE, "R") for page in reversed(range(PAGES))]
    output = pagoda("--add", "sweeps", "--add", busybox(), "--get", "sweeps.trace",
                    "--get", "/tmp/after-exec", "record sweeps; "
                    "replay policy=opt frames=8 trace=sweeps.trace; "
                    "record out=/tmp/after-exec busybox sh -c './sweeps; exec ./sweeps'",
                    status=3 * PAGES).stdout
    for name in ("sweeps.trace", "after-exec"):
        equal([touch for touch in read_trace(name) if BASE <= touch[0] < 2 * BASE], expected)
    count = len(read_trace("sweeps.trace"))
    contains(output, f"record file=/host/sweeps.trace references={count} ")
    on_host = run([ROOT / "build/pagoda-sim", "replay", "policy=opt", "frames=8",
                   "trace=sweeps.trace"]).stdout
    equal(result(output, "replay")["references"], count)
    equal(result(output, "replay")["misses"], result(on_host, "replay")["misses"])


def test_full_file_system_is_reported():
    compile_program("endless", "volatile char pages[8][4096];"
                    "int main(void) { for (int i = 0; i < 60000; i++) pages[i % 8][0]; }")
    output = pagoda("--set", "frames=48", "--set", "swap=128K", "--add", "endless",
                    "--get", "endless.trace", "record endless", status=1).stdout
    contains(output, f"incomplete, and ends after {len(read_trace('endless.trace'))} references")


def test_refusals_say_why_and_spare_the_files():
    Path("old").write_text("kept")
    output = pagoda("--add", busybox(), "--add", "old", "record; record out=old absent; "
                    "record out=busybox busybox echo ran; record out=/no/such busybox echo ran; "
                    "run busybox cat old", status=2).stdout
    contains(output, "name a program", "cannot run absent", "the program itself",
             "cannot write /no/such", "kept")
    assert "ran\n" not in output, output


def test_get_copies_any_bytes():
    contents = random.Random(1).randbytes(70001)
    Path("in").write_bytes(contents)
    done = pagoda("--add", "in", "--add", busybox(), "--get", "/tmp/a b", "--get", "empty",
                  "run busybox cp in '/tmp/a b'; run busybox touch empty")
    equal((done.stdout, done.stderr), ("", ""))
    equal((Path("a b").read_bytes(), Path("empty").read_bytes()), (contents, b""))


def test_get_writes_nothing_when_it_fails():
    Path("old").write_text("kept")
    done = pagoda("--get", "old", "--get", "/dev/zero", "--get", "/tmp", "sync", status=1)
    contains(done.stderr, "--get old: in the guest: No such file", "not a regular file",
             "Is a directory")
    done = pagoda("--add", "old", "--get", "old", "crash panic", status=125)
    contains(done.stderr, "panicked", "stopped before it had sent")
    contains(pagoda("--get", "/tmp/", status=2).stderr, "--get takes a file")
    contains(pagoda("--get", "a/x", "--get", "b/x", status=2).stderr, "both be saved as 'x'")
    equal((os.listdir(), Path("old").read_text()), (["old"], "kept"))
