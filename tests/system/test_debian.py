"""`make debian`'s image, and real work by Debian's own programs in little memory."""

import os
import re
from pathlib import Path

from . import debian, volumes
from .helpers import ROOT, contains, equal, long, make, result, run

DICTIONARY = """
squares = {n: n * n for n in range(1_000_000)}
print(f"dictionary entries={len(squares)} sum={sum(squares.values())}")
"""
DATABASE = """
create table rows(id integer primary key, name text, filler blob);
with recursive counter(n) as (select 1 union all select n + 1 from counter where n < 60000)
    insert into rows select n, hex(n * 7919 % 60013), randomblob(400) from counter;
create index by_name on rows(name);
delete from rows where id % 3 = 0;
select 'database rows=' || count(*) || ' sum=' || sum(id) from rows;
pragma integrity_check;
"""
PROGRAM = """
#include <math.h>
#include <stdio.h>
int main(int argc, char **argv) { printf("compiled root=%.0f\\n", sqrt(argc * 1764.0)); }
"""
# Of 16 MiB, it touches 6 and sends 2 of those to swap. With an argument it then stays.
HOLDER = """
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
int main(int argc, char **argv)
{
    char *memory = mmap((void *)0x50000000, 16 << 20, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
    memset(memory, 1, 6 << 20);
    madvise(memory, 2 << 20, MADV_PAGEOUT);
    if (argc > 1 && write(1, "ready\\n", 6))
        pause();
}
"""
LIBRARIES_KIB = 2048  # more than the loader and the C library can have in memory


def numbers(pattern, text):
    """The whole numbers on the line that starts with the pattern, after the pattern."""
    line = re.search(rf"^\s*{pattern}(.*)", text, re.MULTILINE)
    assert line, f"no line starts with {pattern} in:\n{text}"
    return [int(word) for word in line[1].split() if word.isdigit()]


@long
def test_python_sqlite_and_the_compiler_work_in_little_memory():
    output = debian.bash("""
        python3 /host/dictionary.py
        sqlite3 big.db </host/load.sql
        stat -c 'file bytes=%s' big.db
        cc -O2 -o program /host/program.c -lm && ./program
        cat /proc/vmstat""", files={"dictionary.py": DICTIONARY, "load.sql": DATABASE,
                                    "program.c": PROGRAM})
    equal(result(output, "dictionary"), {"entries": 10**6, "sum": sum(n * n for n in range(10**6))})
    kept = [n for n in range(1, 60001) if n % 3]
    contains(output, f"database rows={len(kept)} sum={sum(kept)}\nok\n", "compiled root=42\n")
    assert result(output, "file")["bytes"] > 2 * debian.FRAMES * 4096
    assert numbers("pswpout", output)[0] > 4 * debian.FRAMES, output
    volumes.expect_clean(debian.IMAGE)


@long
def test_debians_tools_give_right_figures():
    run(["gcc", "-m32", "-x", "c", "-o", "hold", "-"], input=HOLDER)
    commands = ["free -k", "read < <(hold stay); pid=$!; echo $pid", "free -k", "vmstat",
                "vmstat -s", "pmap -x $pid", "ps -o vsz=,rss=,min_flt=,stat= -p $pid", "ps aux",
                "top -b -n 1", "/usr/bin/time -v hold"]
    # With frames to spare, nothing but the holder's 2 MiB goes to swap.
    before, pid, free, vmstat, totals, pmap, ps, aux, top, time = debian.bash(
        "\necho @\n".join(commands), "--set", "frames=8192", "--add", "hold").split("@\n")
    pid = int(pid)

    total, used, *_ = numbers("Mem:", free)
    assert 120 << 10 < total <= 128 << 10, free
    assert 4096 <= used - numbers("Mem:", before)[1] < 5120, before + free
    swap = (debian.SWAP_MIB << 10) - 4  # less mkswap's header
    equal(numbers("Swap:", free), [swap, 2048, swap - 2048])
    columns = dict(zip(*(line.split() for line in vmstat.splitlines()[1:])))
    equal(columns["swpd"], "2048")
    assert abs(int(columns["free"]) - numbers("Mem:", free)[2]) < 1024, free + vmstat
    contains(totals, f" {total} K total memory", " 512 pages swapped out")

    equal(numbers("0*50000000", pmap), [16384, 4096, 4096])
    size, resident, _ = numbers("total kB", pmap)
    assert 4096 < resident < 4096 + LIBRARIES_KIB and "libc.so.6" in pmap, pmap
    equal(numbers("", ps)[:2], [size, resident])
    assert 1536 < numbers("", ps)[2] < 2000 and ps.split()[3] == "S", ps
    equal(numbers(f"root +{pid} ", aux)[:2], [size, resident])
    equal(numbers(rf"{pid} root +\d+ +\d+", top)[:2], [size, resident])
    contains(top, f"{total / 1024:.1f} total", f"{swap / 1024:.1f} total", "%Cpu(s):")

    peak, = numbers(r"Maximum resident set size \(kbytes\):", time)
    assert 6144 < peak < 6144 + LIBRARIES_KIB, time
    assert 1536 < numbers(r"Minor .* faults:", time)[0] < 2000, time


@long
def test_the_image_works_without_installation_scripts():
    output = debian.bash("""
        id -un
        echo a b | awk '{ print $2 }'
        /bin/sh -c 'which cc'
        find /etc /usr /var ! -uid 0 -o ! -gid 0
        ls -l /etc >/dev/null
        python3 -B -v -c 'import json' 2>&1 | grep -o 'code object from .*json.*decoder.*'""")
    equal(output.splitlines()[:-1], ["root", "b", "/usr/bin/cc"])
    assert output.endswith(".pyc'\n"), output


@long
def test_make_debian_keeps_an_image_and_names_what_it_lacks():
    debian.copy_image()
    image = f"DEBIAN_IMAGE={Path(debian.IMAGE).resolve()}"
    make("debian", image, "OPTIONS=--timeout 100", input="echo kept >note\n")
    done = make("debian", image, "OPTIONS=--timeout 100", "PACKAGES=stress-ng strace",
                input="cat /root/note\n")
    contains(done.stdout, "kept\n")
    contains(done.stderr, "it lacks: strace\n")


@long
def test_a_failed_build_leaves_nothing():
    for package, complaint in (("no-such-package", "Unable to locate package no-such-package"),
                               ("--reinstall", "is not a package's name")):
        done = run(["python3", "-B", "-m", "tools.debian", "new.img", package], status=1,
                   seconds=debian.SECONDS, env={**os.environ, "PYTHONPATH": str(ROOT)})
        contains(done.stderr, complaint)
    equal(os.listdir(), [])
