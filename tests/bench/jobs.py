"""Whole jobs of BusyBox, SQLite and Python on a virtio ext3 disk, on Pagoda and on Linux in turn.

Each job has a command that is timed, and a check that is not. What both print must be the same on
the two kernels, and e2fsck must pass the disk afterwards. The best of five runs counts.
`python3 -m tests.bench.jobs NAME...` runs only some of the jobs.
"""

import random
import re
import shlex
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from .common import ROOT, copy_debian_image, judge, linux, missed, output_of, pagoda

RUNS = 5
MIB = 1 << 20
FOLDERS, FILES_IN_FOLDER = 50, 30

# With random addresses, QEMU would translate libc afresh for each program that Linux starts.
FIXED_ADDRESSES = "echo 0 >/proc/sys/kernel/randomize_va_space"


class Job(NamedTuple):
    title: str
    command: str
    check: str = ":"
    prepare: str = ":"
    cold: bool = False  # the caches are dropped first


def in_parallel(command):
    return f"for n in 1 2 3 4; do {command} & done; wait"


def digest(folder):
    return f"(cd {folder}; find . -type f | sort | xargs cat | md5sum)"


JOBS = {
    "names": Job("create, list and remove 6,000 files in one folder",
                 "mkdir many; cd many; seq 100001 106000 | xargs touch; ls -l | wc -l;"
                 "rm -r ../many"),
    "pipes": Job("32 MiB through two pipes", "cat big | cat | dd of=/dev/null bs=64k 2>/dev/null",
                 "cat big | cat | md5sum", "cat big >/dev/null"),
    "copy-tree": Job("copy a tree of 1,500 files, and sync", "cp -r tree copy; sync",
                     f"{digest('copy')}; rm -r copy", cold=True),
    "copy-file": Job("copy 32 MiB, and sync", "cp big copy; sync", "md5sum copy; rm copy",
                     cold=True),
    "readers": Job("four cold readers of 8 MiB each",
                   in_parallel("dd if=part$n of=/dev/null bs=64k 2>/dev/null"), "md5sum part?",
                   cold=True),
    "find": Job("cold find in the tree", "find tree -type f -size +8 | wc -l", cold=True),
    "tar": Job("cold tar of the tree", "tar cf /tmp/tree.tar tree",
               "tar tf /tmp/tree.tar | sort | md5sum; rm /tmp/tree.tar", cold=True),
    "remove": Job("remove a tree, and sync", "rm -r copy; sync", "ls -1", "cp -r tree copy",
                  cold=True),
    "writers": Job("four writers of 8 MiB each, with fsync",
                   in_parallel("dd if=/dev/zero of=out$n bs=64k count=128 conv=fsync 2>/dev/null"),
                   "md5sum out?; rm out?"),
    "start": Job("start 100 programs", "for n in $(seq 100); do /usr/bin/true; done"),
    "commits": Job("SQLite: 200 small commits", "sqlite3 small.db </host/commits.sql",
                   "rm small.db"),
    "load": Job("SQLite: load and index 50,000 rows", "sqlite3 bulk.db </host/load.sql",
                "rm bulk.db"),
    "mapped": Job("Python: read a cold 32 MiB file through mmap", "python3 -S /host/mapped.py",
                  cold=True),
    "walk": Job("Python: read every file of a cold tree", "python3 -S /host/walk.py", cold=True),
}

# QEMU translates a program's code when it first runs, which would take longer than the job.
WARM_UPS = {"python3": "python3 -S -c 'import mmap, os'", "sqlite3": "sqlite3 :memory: 'select 1'"}

INPUTS = {
    "commits.sql": "create table t(n, text);\n" + "".join(
        f"insert into t values({n}, 'row {n}');\n" for n in range(200)) + "select sum(n) from t;\n",
    "load.sql": """create table t(n integer primary key, key, text);
        insert into t select value, value * 7919 % 50021, zeroblob(300)
            from generate_series(1, 50000);
        create index by_key on t(key);
        select count(*), sum(key) from t;""",
    "mapped.py": """import mmap
with open("big", "rb") as file:
    print(sum(mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ)[::4096]))""",
    "walk.py": """import os
print(sum(len(open(folder + "/" + name, "rb", 0).read())
          for folder, _, names in os.walk("tree") for name in names))""",
}


def make_disk(folder):
    chance, files = random.Random(1), folder / "files"
    for number in range(FOLDERS * FILES_IN_FOLDER):
        path = files / f"tree/folder{number // FILES_IN_FOLDER}/file{number}"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(chance.randbytes(chance.randrange(100, 12_000)))
    (files / "big").write_bytes(chance.randbytes(32 * MIB))
    for number in range(1, 5):
        (files / f"part{number}").write_bytes(chance.randbytes(8 * MIB))
    output_of("mke2fs", "-q", "-t", "ext3", "-b", "4096", "-d", files, folder / "fresh.img", "512M")


def script_for(jobs):
    """BusyBox's own shell runs its applets in preference to Debian's programs of the same name."""
    lines = ["set -e", "cd /mnt", "stopwatch second sleep 1"]
    for name, job in jobs.items():
        lines += [job.prepare, "sync", "echo 3 >/proc/sys/vm/drop_caches" if job.cold else ":",
                  WARM_UPS.get(job.command.split()[0], ":"),
                  f"stopwatch {name} busybox sh -ec {shlex.quote(job.command)}", job.check]
    return "\n".join(lines) + "\n"


def run_once(kernel, folder, added):
    """Returns each job's ticks, and everything else that was printed."""
    disk, root = folder / "disk.img", folder / "root.img"
    output_of("cp", "--sparse=always", folder / "fresh.img", disk)
    output_of("sync", disk)
    if kernel is linux:
        text = linux(*added, "--drive", f"format=raw,file={disk}",
                     "--root", f"format=raw,file={root}",
                     f"{FIXED_ADDRESSES}; busybox sh /host/jobs")
    else:
        text = pagoda("--mem", "256M", *added, "--disk", disk, "--root", root,
                      "run busybox sh /host/jobs")
    output_of("e2fsck", "-fn", disk)
    ticks = {name: int(value) for name, value in re.findall(r"^job (\S+) (\d+)$", text, re.M)}
    return ticks, re.sub(r"^(job|run) .*\n", "", text, flags=re.M)


def prepare(folder, jobs):
    """Makes the disks, and returns the options that add the other files."""
    make_disk(folder)
    copy_debian_image(folder / "root.img")
    files = [ROOT / "build/stopwatch", output_of(ROOT / "tools/fetch-busybox").strip()]
    for name, text in {**INPUTS, "jobs": script_for(jobs)}.items():
        (folder / name).write_text(text)
        files.append(folder / name)
    return [word for file in files for word in ("--add", file)]


def run(names=(), runs=RUNS):
    jobs = {name: JOBS[name] for name in names or JOBS}
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as place:
        added = prepare(Path(place), jobs)
        turns = [[run_once(kernel, Path(place), added) for kernel in (linux, pagoda)]
                 for _ in range(runs)]
    theirs, ours = ({name: min(turn[side][0][name] for turn in turns)
                     for name in ("second", *jobs)} for side in (0, 1))
    millisecond = theirs["second"] / 1000
    ratios = [theirs[name] / ours[name] for name in jobs]
    print(f"\n{'whole jobs, milliseconds':<52}{'Linux':>8}{'Pagoda':>8}{'ratio':>8}")
    for (name, job), ratio in zip(jobs.items(), ratios):
        print(f"{job.title:<52}{theirs[name] / millisecond:>8,.0f}"
              f"{ours[name] / millisecond:>8,.0f}{ratio:>8.2f}")
    print(f"{'geometric mean':<68}{geometric_mean(ratios):>8.2f}")
    outputs = {text for turn in turns for _, text in turn}
    if len(outputs) > 1:
        print(*outputs, sep="--- and another run printed:\n")
    judge("the same output on both kernels", len(outputs) == 1)
    judge("2.5 times faster on average, and no job slower",
          geometric_mean(ratios) >= 2.5 and min(ratios) >= 1)


if __name__ == "__main__":
    run(sys.argv[1:])
    sys.exit(1 if missed else 0)
