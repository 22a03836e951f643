"""Pagoda's own loader: its steps, what it hands over, how it fails, and stepping it in gdb."""

import hashlib
import random
import re
import shutil
import struct
import subprocess
from pathlib import Path

from .helpers import (LIMITED_LAUNCHER, PROMPT, ROOT, SECONDS, Session, busybox, contains, equal,
                      long, make, pagoda, result, run, wait_until)
from .walkthrough import debug, replay

OWN = ("--boot", "own")
BUILD = ROOT / "build"
WRAP = "ffff:0510 = 0x100500 wraps round to 0x000500"
NO_WRAP = "ffff:0510 = 0x100500 reaches 0x100500"


def boot_altered(name, alter, *arguments, status=125):
    """Boots from a copy of the products in which one file has been changed."""
    for product in ("pagoda", "pagoda.iso", "pagoda.elf", "loader.bin"):
        shutil.copy(BUILD / product, product)
    Path(name).write_bytes(alter(Path(name).read_bytes()))
    return run(["./pagoda", "--timeout", SECONDS, *OWN, *arguments, ""], status=status).stderr


def with_word(offset, value):
    return lambda data: data[:offset] + struct.pack("<I", value) + data[offset + 4:]


def test_a_486_with_4_mib_shows_each_step_and_pages():
    done = pagoda(*OWN, "--mem", "4M", "--qemu", "-cpu 486", "--set", "frames=64", "--verbose",
                  "--set", "paging=classic", "pressure size=512K")
    steps = ("real mode", "07c0:0200 = 0x007e00", WRAP, "A20 opened", NO_WRAP, "CR0.PE",
             "E820 0x0000100000", "kernel segment at 0x00100000", "script", "entering the kernel")
    assert re.search(".*".join(map(re.escape, steps)), done.stderr, re.DOTALL), done.stderr
    assert "loader" not in done.stdout
    outcome = result(done.stdout, "pressure")
    assert outcome["corrupt"] == 0 and outcome["swap_ins"] > 0, outcome


def test_modules_arrive_whole_and_nothing_is_printed():
    sizes = (0, 1, 482, 4096, 127 * 512, 140001)
    Path("in").mkdir()
    files = {f"{size} bytes": random.Random(size).randbytes(size) for size in sizes}
    arguments = []
    for name, contents in files.items():
        Path("in", name).write_bytes(contents)
        arguments += ["--add", f"in/{name}", "--get", f"/host/{name}"]
    done = pagoda(*OWN, *arguments, "")
    equal(done.stdout + done.stderr, "")
    for name, contents in files.items():
        assert Path(name).read_bytes() == contents, name


@long
def test_a_module_of_64_mib_arrives_whole():
    """It comes from a pipe, since a regular file of that size would bypass the loader."""
    contents = random.Random(64).randbytes(64 << 20)
    output = pagoda(*OWN, "--add", "/dev/stdin", "--add", busybox(), "run busybox md5sum stdin",
                    input=contents).stdout
    contains(output, hashlib.md5(contents).hexdigest())


def test_a_terminal_shows_the_steps_before_the_prompt():
    with Session([*LIMITED_LAUNCHER, *OWN]) as session:
        contains(session.expect(PROMPT), WRAP + "\r\n", "entering the kernel")


def test_the_image_boots_in_plain_qemu():
    arguments = ["timeout", str(SECONDS), "qemu-system-i386", "-display", "none", "-nic", "none",
                 "-serial", "file:serial", "-snapshot", "-drive", "format=raw,file=pagoda.img"]
    shutil.copy(BUILD / "pagoda.img", ".")
    Path("serial").touch()
    with subprocess.Popen(arguments) as qemu:
        try:
            wait_until(lambda: PROMPT.encode() in Path("serial").read_bytes(), "the prompt comes")
        finally:
            qemu.terminate()
    contains(Path("serial").read_text(), WRAP, NO_WRAP)


def test_a_module_that_does_not_fit_is_named():
    """The kernel says so of a file that it fetches, and the loader of one from a pipe."""
    Path("big").write_bytes(contents := bytes(3 << 20))
    for path, speaker in ("big", "warning"), ("/dev/stdin", "the loader stopped"):
        done = pagoda(*OWN, "--mem", "4M", "--add", path, "", input=contents, status=125)
        contains(done.stderr, f"{speaker}: too little memory", "raise --mem",
                 f"3072 KiB of module file={Path(path).name}")


def test_failed_reads_are_reported_by_either_stage():
    shutil.copy(BUILD / "pagoda.img", ".")
    in_kernel = (BUILD / "loader.bin").stat().st_size // 512 + 200
    for sector, message in ((2, "cannot read the second"), (in_kernel, "cannot read sectors")):
        Path("rules").write_text(f'[inject-error]\nevent = "read_aio"\nsector = "{sector}"\n')
        faulty = "-set drive.boot0.file=blkdebug:rules:pagoda.img"
        done = pagoda(*OWN, "--qemu", faulty, "", status=125)
        contains(done.stderr, message)
        equal(done.stdout, "")


def test_bad_kernels_are_refused():
    entry, first_physical, header_magic = 24, 52 + 12, struct.pack("<I", 0xE85250D6)
    for alter, message in (
            (lambda data: b"#!" + data, "not an ELF executable"),
            (lambda data: data[:100000], "cut short"),
            (lambda data: data.replace(header_magic, bytes(4)), "no Multiboot2 header"),
            (with_word(entry, 0x1234), "entry point 0x00001234"),
            (with_word(first_physical, 0x7000), "below 1 MiB"),
            (with_word(first_physical, 0xFFFFF000), "too little memory: the kernel")):
        contains(boot_altered("pagoda.elf", alter), message)


def test_a20_opens_without_the_bios():
    ask_to_open, ask_to_close = b"\xb8\x01\x24\xcd\x15", b"\xb8\x00\x24\xcd\x15"
    log = boot_altered("loader.bin", lambda data: data.replace(ask_to_open, ask_to_close),
                       "--verbose", status=0)
    contains(log, "A20 opened by the keyboard controller", NO_WRAP)


def test_gdb_follows_the_switch_back_into_the_bios():
    commands = ["tbreak load_kernel", "continue", "backtrace", "tbreak read_sectors", "continue",
                "stepi 7", "x/2i &read_sectors"]
    answers, _ = debug([*OWN, "--gdb", ""], commands)
    assert re.search(r"loader_main \(\) at \S*boot/loader/main\.c:\d+", answers[2]), answers[2]
    assert re.search(r"\[real mode, f000:(\w{4})\]\n +0xf\1:", answers[5]), answers[5]
    assert re.search(r"mov +di,ax\n.*mov +cx,0x3\n", answers[6]), answers[6]


def test_the_walk_through_replays():
    answers = dict(replay("guide/real-mode-to-paging.md"))
    contains(answers["x/2xb 0x7dfe"], "0x55\t0xaa")
    contains(answers["x/5xg &loader_gdt"], "0x00cf9a000000ffff", "0x00cf92000000ffff")
    contains(answers["x/6i $pc"], "or     al,0x1\n", "jmp    0x8:")


@long
def test_an_installed_copy_boots_and_debugs():
    make("install", f"PREFIX={Path.cwd()}/a b")
    launcher = ["a b/bin/pagoda", "--timeout", str(SECONDS)]
    answers, output = debug([*OWN, "--gdb", "buddyinfo"], ["list", "continue"], launcher)
    contains(answers[0], "xor ax, ax")
    contains(output, "DMA")
