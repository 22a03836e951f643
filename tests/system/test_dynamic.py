"""Dynamically linked programs: what --add brings along, --root, `record` and gdb."""

import os
import random
import re
import shutil
import struct
from pathlib import Path

from tools.launcher import libraries
from tools.launcher.status import Stop

from . import volumes
from .helpers import ROOT, contains, equal, long, pagoda, result, run
from .walkthrough import debug

LOADER = "/lib/ld-linux.so.2"
HELLO = '#include <stdio.h>\nint main(void) { puts("hello"); }'
SHOWS_MAPS = """
#include <stdio.h>
#include <sys/mman.h>
int outer(void);
int main(void)
{
    FILE *maps = fopen("/proc/self/maps", "r");
    for (int c; (c = getc(maps)) != EOF;)
        putchar(c);
    printf("answer %d\\n", outer());
    if (mmap(0, 2u << 30, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED)
        puts("room for 2 GiB");
}
"""
SORTS = """
#include <stdlib.h>
#include <sys/mman.h>
static int compare(const void *a, const void *b) { return *(volatile int *)0x50000000; }
int main(void)
{
    int *pair = mmap((void *)0x50000000, 4096, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
    qsort(pair, 2, sizeof *pair, compare);
}
"""


def gcc(name, source, *flags):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    run(["gcc", "-m32", "-o", name, "-x", "c", "-", "-x", "none", *flags], input=source)


def library(name, source, *flags):
    gcc(name, source, "-shared", "-fpic", f"-Wl,-soname,{Path(name).name}", *flags)


def make_chain(*program_flags):
    """app/main needs app/outer/libouter.so, which needs inner/libinner.so and has no path to it."""
    library("inner/libinner.so", "int inner(void) { return 41; }")
    library("app/outer/libouter.so", "int inner(void); int outer(void) { return inner() + 1; }",
            "inner/libinner.so")
    gcc("app/main", SHOWS_MAPS, "app/outer/libouter.so", "-Wl,-rpath-link,inner", *program_flags)


def brought(*paths):
    """What the launcher would bring for these files, without a boot."""
    found = libraries.needed_by({Path(path).name: path for path in paths})
    return {place: os.path.relpath(path) for place, path in found.items()}


def test_programs_run_with_their_libraries_and_are_recorded():
    make_chain("-Wl,-rpath,$ORIGIN/outer")
    refusal = pagoda("--add", "app/main", "run main", status=2).stderr
    contains(refusal, "'app/main' needs", "libouter.so', which needs libinner.so")
    gcc("fixed", HELLO, "-no-pie")
    output = pagoda("--add", "app/main", "--add", "inner/libinner.so", "--add", "fixed",
                    "--get", "main.trace", "run fixed; record main").stdout
    contains(output, "hello\n", "answer 42\n", " /lib/libouter.so\n", f" {LOADER}\n",
             "room for 2 GiB\n")
    touched = [int(line[:10], 16) for line in Path("main.trace").read_text().splitlines()[1:]]
    equal(len(touched), result(output, "record")["references"])
    for name in ("/host/main", LOADER, "/lib/libc.so.6", "/lib/libinner.so"):
        code = re.search(rf"^(\w+)-(\w+) r-xp .* {name}$", output, re.MULTILINE)
        assert any(int(code[1], 16) <= address < int(code[2], 16) for address in touched), name


def test_the_search_follows_the_loaders_rules():
    make_chain("-Wl,--disable-new-dtags,-rpath,$ORIGIN/outer:${ORIGIN}/../inner")
    found = brought("app/main")  # DT_RPATH is inherited, which DT_RUNPATH above was not
    equal(sorted(found), [LOADER, "/lib/libc.so.6", "/lib/libinner.so", "/lib/libouter.so"])
    equal(found["/lib/libinner.so"], "inner/libinner.so")

    wide = bytearray(Path("inner/libinner.so").read_bytes())
    wide[4] = 2  # the class
    Path("libinner.so").write_bytes(wide)
    os.environ["LD_LIBRARY_PATH"] = ".:inner"
    equal(brought("app/outer/libouter.so")["/lib/libinner.so"], "inner/libinner.so")
    del os.environ["LD_LIBRARY_PATH"]

    # In an unpacked tree, an absolute link must not lead to the host's file.
    folder = Path("tree/lib/i386-linux-gnu")
    folder.mkdir(parents=True)
    for place, path in found.items():
        shutil.copy(path, folder / Path(place).name)
    (folder / "libinner.so").rename("tree/lib/moved")
    (folder / "libinner.so").symlink_to("/lib/moved")
    Path("tree/usr/bin").mkdir(parents=True)
    shutil.copy("app/main", "tree/usr/bin")
    in_tree = brought("tree/usr/bin/main")
    assert len(in_tree) == 4 and all(path.startswith("tree/") for path in in_tree.values()), in_tree

    whole, choices = Path("app/main").read_bytes(), random.Random(1)
    count, = struct.unpack_from("<H", whole, 44)
    segments = [struct.unpack_from("<II", whole, 52 + 32 * place) for place in range(count)]
    dynamic = dict(segments)[2]
    for _ in range(200):
        damaged = bytearray(whole)
        for start, size in ((0, 52 + 32 * count), (dynamic, 128)):
            damaged[start + choices.randrange(size)] = choices.randrange(256)
        Path("app/bad").write_bytes(damaged[:choices.choice([None, choices.randrange(20000)])])
        try:
            brought("app/bad")
        except Stop as stop:
            contains(stop.message, "'app/bad' needs")


def make_root(files):
    """A volume with those files and the host's C library, which hello needs."""
    gcc("hello", HELLO)
    needed = {place[1:]: Path(path).read_bytes() for place, path in brought("hello").items()}
    for name, contents in {**needed, **files}.items():
        Path("files", name).parent.mkdir(parents=True, exist_ok=True)
        Path("files", name).write_bytes(contents)
        Path("files", name).chmod(0o755)
    volumes.make_image("-d", "files", block=4096)


def test_root_has_its_own_libraries_and_comes_after_the_disks():
    make_chain()
    make_root({f"lib/{path.name}": path.read_bytes() for path in Path().glob("**/lib*er.so")})
    Path("blank.img").write_bytes(bytes(1 << 20))
    output = pagoda("--root", volumes.IMAGE, "--disk", "blank.img", "--add", "app/main",
                    "writeblock vda 0 first; run main").stdout
    contains(output, "answer 42\n")
    assert Path("blank.img").read_bytes().startswith(b"first")
    volumes.expect_clean()
    for arguments, complaint in ((["--root", "absent"], "--root: 'absent' does not exist"),
                                 (["--root", "blank.img", "--disk", "blank.img"], "given twice"),
                                 (["--root", "blank.img", "--root", volumes.IMAGE], "one root")):
        contains(pagoda(*arguments, status=2).stderr, complaint)


def check_backtrace_through_libc(*arguments):
    gcc("sorts", SORTS, "-g")
    commands = ["pagoda symbols sorts", "break main", "continue", "pagoda symbols auto",
                "pagoda next-fault 0x50000000", "backtrace"]
    answers, _ = debug(["--gdb", *arguments, "--add", "sorts", "run sorts"], commands)
    contains(answers[2], "Breakpoint 2, main ()")
    contains(answers[3], "/libc.so.6 at 0x")
    calls = r"handle_page_fault.* compare \(.* qsort .* main \(\)"
    assert re.search(calls, answers[5], re.DOTALL), answers[5]


def test_gdb_stops_in_main_and_unwinds_through_libc():
    check_backtrace_through_libc()


@long
def test_gdb_takes_libraries_from_the_root_image():
    make_root({})
    check_backtrace_through_libc("--root", volumes.IMAGE)


@long
def test_cxx_program_prints_and_catches():
    run(["g++", "-m32", "-x", "c++", "-o", "throws", "-"], input="""
        #include <iostream>
        int main() { try { throw 7; } catch (int n) { std::cout << "caught " << n << std::endl; } }
        """)
    equal(pagoda("--add", "throws", "run throws").stdout, "caught 7\n")


def test_version_is_the_makefiles():
    version = re.search(r"^VERSION := (.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1]
    equal(pagoda("--version").stdout, f"pagoda {version}\n")
    equal(run([ROOT / "build/pagoda-sim", "--version"]).stdout, f"pagoda-sim {version}\n")
