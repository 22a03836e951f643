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


def counter(output, name):
    return int(re.search(rf"^{name} (\d+)", output, re.MULTILINE)[1])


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
    assert counter(output, "pswpout") > 4 * debian.FRAMES, output
    volumes.expect_clean(debian.IMAGE)


@long
def test_the_image_works_without_installation_scripts():
    output = debian.bash("""
        id -un
        echo a b | awk '{ print $2 }'
        /bin/sh -c 'which cc'
        find /etc /usr /var ! -uid 0 -o ! -gid 0
        ls -l /etc >/dev/null
        python3 -v -c 'import json' 2>&1 | grep -c 'bytecode is stale\\|^# created' || true""")
    equal(output, "root\nb\n/usr/bin/cc\n0\n")


@long
def test_make_debian_keeps_an_image_and_names_what_it_lacks():
    debian.copy_image()
    image = f"DEBIAN_IMAGE={Path(debian.IMAGE).resolve()}"
    make("debian", image, "OPTIONS=--timeout 100", input="echo kept >/root/note\n")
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
