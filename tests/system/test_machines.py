"""Loaders, chipsets, processors, RAM sizes and paging modes, as in docs/reference/machines.md."""

import hashlib
import itertools
import re
from pathlib import Path

from . import volumes
from .helpers import (ISO, PROMPT, ROOT, SECONDS, Monitor, Session, background, busybox, contains,
                      equal, long, pagoda, result, results, run, wait_until)

MIB, GIB = 1 << 20, 1 << 30
SUBJECT = ROOT / "build/programs/subject"
PAE, CLASSIC = ["--set", "paging=pae"], ["--set", "paging=classic"]
PRESSURE = ["--set", "frames=48", "--set", "swap=768K"]
SIGSEGV = 0x100 + 11  # as `outcome` in tests/programs reports it

LOADERS, CHIPSETS, MODES = ("grub", "own", "uefi"), ("pc", "q35"), ("classic", "pae")
CPUS, SIZES_MIB = ("486", "pentium", "pentium3", "qemu64", "max"), (4, 32, 128, 1024, 4096)
PLAIN_QEMU = ["timeout", str(SECONDS), "qemu-system-i386", "-nic", "none", "-display", "none",
              "-cdrom", ISO, *Monitor.ARGUMENTS]


def can_exist(loader, chipset, cpu, mib, mode):
    if loader == "uefi" and (cpu not in ("qemu64", "max") or mib < 128):
        return False
    return mode == "classic" or cpu not in ("486", "pentium")


def reachable_mib(chipset, mib, mode):
    """Of 4 GiB, QEMU puts 3 (pc) or 2 (q35) below the devices, and the rest above 4 GiB."""
    return mib if mode == "pae" or mib < 4096 else {"pc": 3072, "q35": 2048}[chipset]


def expect_paged(output):
    figures = result(output, "pressure")
    assert figures["corrupt"] == 0 and figures["swap_ins"] >= figures["pages"], output


def try_machine(loader, chipset, cpu, mib, mode):
    print(loader, chipset, cpu, mib, mode, flush=True)
    done = pagoda("--boot", loader, "--qemu", f"-machine {chipset} -cpu {cpu}", "--mem", f"{mib}M",
                  "--set", f"paging={mode}", *PRESSURE, "--verbose",
                  "pressure size=512K; walk 0xc0100000; audit")
    expect_paged(done.stdout)
    equal("pointer" in done.stdout, mode == "pae")
    found = int(re.search(r"(\d+) KiB of RAM", done.stderr)[1])
    missing = reachable_mib(chipset, mib, mode) * 1024 - found
    assert 0 <= missing < (8192 if loader == "uefi" else 1024), done.stderr


def pairs_of(case):
    return set(itertools.combinations(enumerate(case), 2))


def every_machine():
    return [case for case in itertools.product(LOADERS, CHIPSETS, CPUS, SIZES_MIB, MODES)
            if can_exist(*case)]


def pairwise(cases):
    """Few cases that between them hold every possible pair of values, chosen greedily."""
    wanted = set().union(*map(pairs_of, cases))
    while wanted:
        best = max(cases, key=lambda case: len(pairs_of(case) & wanted))
        wanted -= pairs_of(best)
        yield best


def test_pairs_of_bios_machines():
    for case in pairwise([case for case in every_machine() if case[0] != "uefi"
                          and case[2] in ("486", "max") and case[3] in (4, 128, 4096)]):
        try_machine(*case)


def test_uefi():
    try_machine("uefi", "q35", "max", 4096, "pae")


def try_every_machine(loader, chipset):
    for case in every_machine():
        if case[:2] == (loader, chipset):
            try_machine(*case)


@long
def test_every_pc_under_grub():
    try_every_machine("grub", "pc")


@long
def test_every_q35_under_grub():
    try_every_machine("grub", "q35")


@long
def test_every_pc_under_our_loader():
    try_every_machine("own", "pc")


@long
def test_every_q35_under_our_loader():
    try_every_machine("own", "q35")


@long
def test_every_pc_under_uefi():
    try_every_machine("uefi", "pc")


@long
def test_every_q35_under_uefi():
    try_every_machine("uefi", "q35")


@long
def test_uefi_draws_on_the_framebuffer_and_powers_off():
    def lit_pixels():
        monitor.call("screendump", {"filename": "screen.ppm"})
        return Path("screen.ppm").read_bytes().count(b"\xaa\xaa\xaa")

    qemu = [word.replace("-i386", "-x86_64") for word in PLAIN_QEMU]
    with Session([*qemu, "-bios", "/usr/share/ovmf/OVMF.fd", "-serial", "stdio"]) as session:
        monitor = Monitor()
        session.expect(PROMPT)
        wait_until(lambda: 1000 < lit_pixels() < 10000, "the start-up lines are on the screen")
        monitor.press(*"help", "ret")
        wait_until(lambda: lit_pixels() > 20000, "the help is on the screen")
        session.send("poweroff\r")
        equal(session.wait(), 0)


def test_uefi_in_too_little_memory_is_refused():
    contains(pagoda("--boot", "uefi", "--mem", "16M", "sync", status=2).stderr, "--mem", "uefi")


def test_keyboard_and_screen_do_without_a_serial_port():
    with Session([*PLAIN_QEMU, "-serial", "none", "-m", "4M"]):
        monitor = Monitor()
        wait_until(lambda: PROMPT in monitor.screen(), "the prompt is on the screen")
        monitor.press(*"pressure", "spc", *"size", "equal", "1", "m", "ret")
        wait_until(lambda: "corrupt=0" in monitor.screen(), "the result is on the screen")


def test_too_little_memory_is_explained_on_the_screen():
    with Session([*PLAIN_QEMU, "-m", "2M"]):
        monitor = Monitor()
        wait_until(lambda: "4 MiB of RAM" in monitor.screen(), "GRUB's message is on the screen")


def test_pae_is_refused_where_the_processor_has_none():
    contains(pagoda("--qemu", "-cpu 486", *PAE, "sync", status=2).stdout, "no PAE", "classic")


def test_486_runs_a_program_under_pressure():
    Path("plain.c").write_text("""
        static volatile int numbers[1 << 17];
        void _start(void)
        {
            int wrong = 0;
            for (int i = 0; i < 1 << 17; i++) numbers[i] = i;
            for (int i = 0; i < 1 << 17; i++) wrong |= numbers[i] != (int)(i * 1.5 / 1.5);
            __asm__ volatile("int $0x80" : : "a"(1), "b"(wrong ? 1 : 42));
        }""")
    run(["gcc", "-m32", "-march=i486", "-fcf-protection=none", "-static", "-nostdlib", "-fno-pie",
         "-fno-stack-protector", "-o", "plain", "plain.c"])
    pagoda("--qemu", "-cpu 486", *CLASSIC, *PRESSURE, "--add", "plain", "run plain", status=42)


@long
def test_large_module_outlives_exhausted_memory():
    data = volumes.noise(MIB)
    data = b"".join(data[turn:] + data[:turn] for turn in range(64))
    Path("large").write_bytes(data)
    output = pagoda("--mem", "80M", "--set", "swap=1M", "--add", "large", "--add", busybox(),
                    "pressure size=32M; run busybox md5sum large", status=1).stdout
    contains(output, "stopped after", hashlib.md5(data).hexdigest())


def outcomes_of_executing(*options):
    output = pagoda(*options, "--set", "frames=128", "--add", SUBJECT, "run subject execute").stdout
    return {name: value for line in results(output, "execute") for name, value in line.items()}


def test_no_execute_holds_where_the_processor_can():
    expected = dict(data=SIGSEGV, stack=SIGSEGV, mapped=SIGSEGV, allowed=0, swapped=0,
                    forbidden=SIGSEGV)
    equal(outcomes_of_executing(*PAE), expected)
    equal(outcomes_of_executing(*PAE, "--qemu", "-cpu pentium3"), dict.fromkeys(expected, 0))
    equal(outcomes_of_executing(*CLASSIC), dict.fromkeys(expected, 0))


def copy_through_high_frames(*disk):
    """QEMU's monitor shows where the data lay: in the first frames above 4 GiB."""
    data, searched = volumes.noise(256 * 1024), 32 * MIB
    volumes.make_image(files={"old": data}, block=4096)
    with background("--mem", "6G", *PAE, "--set", "frames=256", "--set", "swap=4M", *disk,
                    "--add", busybox(), "--qemu", " ".join(Monitor.ARGUMENTS),
                    "pressure size=2M; run busybox cp /mnt/old /mnt/new; sync; "
                    "run busybox sh -c 'echo copied; read line'") as machine:
        expect_paged(machine.stdout.readline().decode())
        equal(machine.stdout.readline(), b"copied\n")
        Monitor().call("pmemsave", {"val": 4 * GIB, "size": searched, "filename": "high"})
        machine.communicate(b"\n")
        equal(machine.returncode, 0)
    assert data[-4096:] in Path("high").read_bytes()
    assert volumes.read("new") == data
    volumes.expect_clean()


def test_frames_above_4_gib_serve_paging_and_virtio():
    copy_through_high_frames("--disk", volumes.IMAGE)


def test_frames_above_4_gib_serve_paging_and_ata():
    copy_through_high_frames("--qemu", f"-drive if=ide,format=raw,file={volumes.IMAGE}")
