"""Damaged, awkward and oversized input. The fuzzer's quick form is among the host tests."""

import csv
import os
import random
import shlex
import signal
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

from . import volumes
from .helpers import (ROOT, background, busybox, contains, equal, long, pagoda, results, run, seed,
                      torture)
from .volumes import IMAGE, make_image, noise

AWKWARD = "-a b 'c' \"d\" $e ${f} $(touch g) `h`;%41\\,#*\té\n"
FUZZ_ROUNDS = 30_000


@torture
def test_parsers_under_the_fuzzer():
    environment = {"ROUNDS": str(FUZZ_ROUNDS), **os.environ}
    for name in "fuzz_text", "fuzz_binary", "lz4":
        output = run([ROOT / f"build/host/tests/host/{name}_test"], env=environment,
                     seconds=3600).stdout
        for line in results(output, "# fuzz"):
            print("{target}: {inputs} inputs, {accepted} accepted".format(**line))


@torture
def test_damaged_ext3_causes_no_panic_or_hang():
    data, images, mounted = noise(300_000), 40, 0
    make_image("-N", 64, size="3M", files={"a/b/in": data, "a/c": b"c", "d/e": data[:20000]})
    sound = Path(IMAGE).read_bytes()
    volumes.tool("e2image", "-r", IMAGE, "metadata")
    places = defaultdict(list)  # by block, or the journal's dense map would take nearly every hit
    for at, byte in enumerate(Path("metadata").read_bytes()):
        if byte not in (0, 255):
            places[at // 1024].append(at)
    dice = random.Random(seed())
    for number in range(images):
        image = bytearray(sound)
        for block in dice.sample(sorted(places), dice.randint(1, 5)):
            for at in dice.choices(places[block], k=dice.randint(1, 4)):
                image[at + dice.randrange(2)] = dice.choice([0, 1, 255, dice.randrange(256)])
        Path(IMAGE).write_bytes(image)
        output = volumes.shell("set +e; grep vda /proc/mounts; ls -lR; head -c 400000 a/b/in >new;"
                               "mv a/b d; truncate -s 9 d/e; mkdir a/f; rm -rf a d; echo survived",
                               status=None)
        assert "survived" in output and "panic" not in output, (number, output)
        mounted += "/dev/vda /mnt" in output
    assert mounted >= images // 5, f"only {mounted} images were sound enough to try anything"
    print(f"{images} damaged images, {mounted} of them mounted")


def stays_text(loader):
    """As a file's name going in and coming out, and as an argument."""
    contents = noise(100)
    Path(AWKWARD).write_bytes(contents)
    commands = [["cp", f"./{AWKWARD}", f"/tmp/{AWKWARD}2"], ["printf", "[%s]", AWKWARD]]
    done = pagoda("--boot", loader, "--add", busybox(), "--add", AWKWARD,
                  "--get", f"/tmp/{AWKWARD}2",
                  "; ".join(f"run busybox {shlex.join(words)}" for words in commands))
    equal((done.stdout, Path(f"{AWKWARD}2").read_bytes()), (f"[{AWKWARD}]", contents))
    equal(sorted(os.listdir()), [AWKWARD, f"{AWKWARD}2"])


def test_names_and_commands_stay_text_through_grub():
    stays_text("grub")


def test_names_and_commands_stay_text_through_the_own_loader():
    stays_text("own")


@long
def test_names_and_commands_stay_text_through_uefi():
    stays_text("uefi")


def test_labels_are_neither_formulas_nor_markup():
    for name in "=1+1", "@a,\n", "]]><script>&amp;", "-->\udcff\udcc0\udc80\ufffe":
        Path(name).write_text("1 2 1")
        run([ROOT / "build/pagoda-sim", "replay", "policy=lru", "frames=1,2", f"trace={name}",
             "csv=c", "svg=s"])
        with open("c", newline="", encoding="utf-8", errors="surrogateescape") as file:
            equal({row["trace"] for row in csv.DictReader(file)},
                  {"'" + name if name[0] in "=@-" else name})
        title = ElementTree.parse("s").find("{http://www.w3.org/2000/svg}text")
        equal(list(title), [])
        contains(title.text, name.partition("\udcff")[0].rstrip())


def test_ctrl_c_in_the_middle_of_writing():
    make_image(size="32M")
    script = ("cp /host/busybox kept; sync kept; exerciser names n 1 99999 &\n"
              "exerciser data d 1 99999 & sleep 0.3; sync kept .; echo writing; wait")
    options = ["--add", ROOT / "build/programs/exerciser", "--qemu", "-pidfile pid"]
    with background(*volumes.shell_arguments(script, options), start_new_session=True) as launcher:
        equal(launcher.stdout.readline(), b"writing\n")
        qemu = int(Path("pid").read_text())
        os.killpg(launcher.pid, signal.SIGINT)  # a terminal signals the whole group
        equal(launcher.wait(), 128 + signal.SIGINT)
        assert not Path(f"/proc/{qemu}").exists()
    volumes.replay_with_e2fsck()
    pagoda("--disk", IMAGE, "sync")
    volumes.expect_clean()
    assert volumes.read("/kept") == Path(busybox()).read_bytes()


def test_launcher_limits():
    names = [str(number) for number in range(128)]
    for name in names:
        Path(name).touch()
    added = [word for name in names for word in ("--add", name)]
    pagoda("--boot", "own", *added[2:], "sync")
    contains(pagoda(*added, "sync", status=2).stderr, "the most is 128")
    contains(pagoda("--set", "l2arc=" + "x" * 40000, "sync", status=2).stderr, "32 KiB")
    contains(pagoda("--set", "l2arc=" + "x" * 250, "sync", status=2).stdout, "than 255 bytes")


def test_programs_may_reach_each_limit_but_not_pass_it():
    limits = [  # what to do with $n, the most that it may be, and the refusal
        ("touch $(printf %0${n}d 0)", 255, "File name too long"),
        ("stat $(printf %${n}s | tr ' ' /)", 4095, "File name too long"),
        ("ln -s $(printf %0${n}d 0) long$n", 1023, "File name too long"),
        ("/bin/sh -c : $(printf %0${n}d 0)", 131071, "Argument list too long"),
        ("eval \"exec $n</dev/null\"", 1023, "Bad file descriptor"),
        ("cat link$n", 40, "Too many levels of symbolic links"),
        ("truncate -s $n huge", (12 + 256 + 256**2 + 256**3) * 1024, "File too large")]
    make_image()
    script = "set +e; : >link0; : >huge; for n in $(seq 41); do ln -s link$((n - 1)) link$n; done\n"
    for command, most, _ in limits:
        script += f"for n in {most} {most + 1}; do ({command}) 2>&1 >/dev/null; echo @$?; done\n"
    answers = iter(volumes.shell(script).split("@0\n")[1:])
    for command, _, refusal in limits:
        contains(next(answers, f"{command} went wrong"), refusal)
    volumes.expect_clean()
