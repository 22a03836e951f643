"""Pages swapped in by real programs in little memory: `adaptive` against clock and against Linux.

python3 -B -m tests.bench.real_programs [WORKLOAD]...

docs/guide/policies.md explains the method. The exit status is 1 if a target is missed.
"""

import random
import re
import shutil
import string
import sys
import tempfile
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import geometric_mean, median_low

from .common import ROOT, copy_debian_image, judge, linux, missed, output_of, pagoda

FRAMES = 1024
REPEATS = 5
LINUX_MODES = {"mglru": ["--mglru"], "linux": []}
CONTESTANTS = (*LINUX_MODES, "adaptive", "clock")

Counts = namedtuple("Counts", "swap_ins file_faults checksum")

FILES = {
    "count.awk": "{ n[$1]++ } END { for (w in n) { k++; s += n[w] * length(w) } print k, s }",
    "table.awk": """BEGIN { for (i = 0; i < n; i++) t[i * 7919 % 1000003] = sprintf("%090d", i)
        for (r = 0; r < 2; r++) for (i = 0; i < n; i += 3) s += length(t[i * 7919 % 1000003])
        print s }""",
    "join.awk": "NR == FNR { t[$1] = $2; next } $1 in t { n++; s += length(t[$1]) }"
                " END { print n, s }",
    "dict.py": """d = {i * 7919 % 1000003: str(i) for i in range(48000)}
print(sum(len(d[i * 7919 % 1000003]) for _ in range(2) for i in range(0, 48000, 2)))""",
    "sort.py": """a = [str(i * 48271 % 2147483647 * 48271 % 2147483647) for i in range(70000)]
a.sort()
print(a[::5000], sum(map(len, a)))""",
    "matrix.py": """m = [[float(i + j) for j in range(500)] for i in range(400)]
print([sum(sum(row) for row in m) for _ in range(6)])""",
    "lzma.py": """import _lzma
c = _lzma.LZMACompressor(preset=1)
print(len(c.compress(open("lines", "rb").read(100000)) + c.flush()))""",
    "hash.pl": """my (%h, $s); $h{$_ * 7919 % 1000003} = "v$_" for 1 .. 35000;
$s += length $h{$_} for sort keys %h; print "$s\\n";""",
    "table.sql": """create table t(id integer primary key, k integer, v text);
with recursive c(i) as (select 1 union all select i + 1 from c where i < 40000)
insert into t select i, i * 7919 % 100003, printf('%0100d', i) from c;
create index tk on t(k);
select count(*), sum(length(v)) from t where k between 1000 and 30000;
select sum(k) from t; select max(v) from t;""",
    "updates.sql": """create table t(k integer primary key, v text);
with recursive c(i) as (select 1 union all select i + 1 from c where i < 25000)
insert into t select i * 7919 % 100003, printf('%0150d', i) from c;
update t set v = v || 'x' where k % 3 = 0;
select count(*), sum(length(b.v)) from t a join t b on b.k = a.k * 31 % 100003;""",
    "group.sql": """create table t(a, b, c);
with recursive c(i) as (select 1 union all select i + 1 from c where i < 50000)
insert into t select i % 977, i * 7919 % 100003, printf('%060d', i * i) from c;
select sum(n * m) from (select count(*) n, max(b) m from t group by a);
select count(distinct c) from t; select b from t order by c desc limit 3;""",
    "small.c": "#include <stdio.h>\nint main(void) { for (int i = 0; i < 9; i++) puts(\"a\"); }",
}

FILE_DATABASE = "rm -f db; sqlite3 -cmd 'pragma cache_size = -8000' db"
# The constants in adaptive.c were chosen on the first group, and never on the second.
TUNED_ON = {
    "busybox-sort": "./busybox sort lines",
    "busybox-awk": "./busybox awk -v n=32000 -f table.awk",
    "awk-words": "mawk -f count.awk words",
    "gnu-sort": "sort -S 16M lines",
    "python-dict": "python3 -S dict.py",
    "python-sort": "python3 -S sort.py",
    "sqlite-memory": "sqlite3 :memory: <table.sql",
    "sqlite-file": f"{FILE_DATABASE} <table.sql",
    "sqlite-updates": "sqlite3 :memory: <updates.sql",
    "xz": "python3 -IS lzma.py",
    "gcc": "gcc -S -o - small.c",
    "sort+sqlite": "./busybox sort lines >/dev/null & sqlite3 :memory: <table.sql; wait",
    "pipeline": "head -n 50000 lines | ./busybox sort | sort -S 16M -k 2 | gzip -1n",
    "sort-numbers": "sort -S 16M -n -k 3 lines",
    "awk-join": "./busybox awk -f join.awk half lines",
}
HELD_OUT = {
    "perl-hash": "perl hash.pl",
    "python-matrix": "python3 -S matrix.py",
    "sqlite-group": "sqlite3 :memory: <group.sql",
    "awk+sort": "mawk -f count.awk words >/dev/null & ./busybox sort -r half; wait",
    "two-sqlites": "sqlite3 :memory: <group.sql >/dev/null & sqlite3 :memory: <table.sql; wait",
}
WORKLOADS = {**TUNED_ON, **HELD_OUT}
SEVERAL_AT_ONCE = ("sort+sqlite", "pipeline", "awk+sort", "two-sqlites")

MEASURE = """cd /bench; export LC_ALL=C PYTHONHASHSEED=0 PERL_HASH_SEED=0
counters() {
    while read name count; do
        case $name in pswpin | pgmajfault) printf ' %s=%s' $name $count; esac
    done </proc/vmstat
}
for job; do
    before=$(counters); sh -e "$job.sh" >output; status=$?
    echo "job $job $before $(counters) status=$status $(md5sum <output)"
done
"""


def inputs():
    chance = random.Random(1)

    def word():
        return "".join(chance.choices(string.ascii_lowercase, k=chance.randint(5, 12)))

    vocabulary = [word() for _ in range(150_000)]
    lines = [f"{word()} {word()}{word()}{word()} {chance.randrange(10 ** 9)}"
             for _ in range(80_000)]
    return {"lines": "\n".join(lines), "half": "\n".join(lines[:40_000]),
            "words": "\n".join(vocabulary[int(len(vocabulary) * chance.random() ** 2)]
                               for _ in range(100_000))}


def make_image(folder):
    """Debian's image, with the workloads in /bench."""
    image, bench = folder / "bench.img", folder / "bench"
    bench.mkdir()
    scripts = {f"{name}.sh": command for name, command in WORKLOADS.items()}
    for name, text in {**FILES, **inputs(), **scripts, "measure": MEASURE}.items():
        (bench / name).write_text(text + "\n")
    shutil.copy(output_of(ROOT / "tools/fetch-busybox").strip(), bench / "busybox")
    copy_debian_image(image)
    (folder / "requests").write_text("mkdir bench\ncd bench\n" + "".join(
        f"write {path} {path.name}\n" for path in sorted(bench.iterdir())))
    output_of("debugfs", "-w", "-f", folder / "requests", image)
    return image


def output_under(contestant, image, jobs):
    copy = image.with_name(contestant)
    # Linux starts from BusyBox, where a plain `sh` would run its own sort in place of Debian's.
    command = f"/bin/sh /bench/measure {' '.join(jobs)}"
    output_of("cp", "--sparse=always", image, copy)
    if contestant in LINUX_MODES:
        return linux("--frames", FRAMES, *LINUX_MODES[contestant],
                     "--root", f"file={copy},format=raw", command)
    return pagoda("--set", f"frames={FRAMES}", "--set", "swap=64M", "--set", f"policy={contestant}",
                  "--root", copy, f"run {command}")


def measure(contestant, image, names):
    """Runs the workloads in turn, in one boot.

    Where programs run at once, the counts depend much on how their time slices happen to fall. The
    two policies are close enough for that to matter, so they repeat those, and the median counts.
    """
    repeats = 1 if contestant in LINUX_MODES else REPEATS
    jobs = [name for name in names for _ in range(repeats if name in SEVERAL_AT_ONCE else 1)]
    text = output_under(contestant, image, jobs)
    counters = r" +pswpin=(\d+) pgmajfault=(\d+)"
    finished = re.findall(rf"^job (\S+){counters * 2} status=0 (\w+)", text, re.MULTILINE)
    if len(finished) != len(jobs):
        sys.exit(f"a workload failed under {contestant}:\n{text}")
    runs = {name: [] for name in names}
    for name, *numbers, checksum in finished:
        ins_before, faults_before, ins, faults = map(int, numbers)
        swap_ins = ins - ins_before
        # Swap is read a page at a time, so the other major faults have read a file.
        runs[name].append(Counts(swap_ins, faults - faults_before - swap_ins, checksum))
    return runs


def report(title, names, runs):
    print(f"\n{'':<16}{'pages swapped in':>27}{'adaptive over':>16}{'major faults on files':>27}")
    columns = f"{'Linux':>9}{'clock':>9}{'adaptive':>9}"
    print(f"{title:<16}{columns}{'Linux':>8}{'clock':>8}{columns}")
    over_linux, over_clock = [], []
    for name in names:
        if len({counts.checksum for who in runs for counts in runs[who][name]}) > 1:
            sys.exit(f"{name} did not give the same output in every run")
        row = theirs, clock, ours = (min(runs["linux"][name] + runs["mglru"][name]),
                                     median_low(runs["clock"][name]),
                                     median_low(runs["adaptive"][name]))
        over_linux.append(ours.swap_ins / theirs.swap_ins)
        over_clock.append(ours.swap_ins / clock.swap_ins)
        print(f"{name:<16}" + "".join(f"{counts.swap_ins:>9,}" for counts in row)
              + f"{over_linux[-1]:>8.2f}{over_clock[-1]:>8.2f}"
              + "".join(f"{counts.file_faults:>9,}" for counts in row))
    print(f"{'geometric mean':<43}{geometric_mean(over_linux):>8.2f}"
          f"{geometric_mean(over_clock):>8.2f}")
    judge("never more than 1.05 of clock's swap-ins", max(over_clock) <= 1.05)
    judge("never more than 1.05 of Linux's, and 0.85 on average",
          max(over_linux) <= 1.05 and geometric_mean(over_linux) <= 0.85)


def run(names=tuple(WORKLOADS)):
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        image = make_image(Path(folder))
        runs = dict(zip(CONTESTANTS, pool.map(lambda who: measure(who, image, list(names)),
                                              CONTESTANTS)))
    for title, group in (("tuned on", TUNED_ON), ("held out", HELD_OUT)):
        if chosen := [name for name in group if name in names]:
            report(title, chosen, runs)


if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(WORKLOADS):
        sys.exit(f"the workloads are {', '.join(WORKLOADS)}")
    run(dict.fromkeys(sys.argv[1:] or WORKLOADS))
    sys.exit(1 if missed else 0)
