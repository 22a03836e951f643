"""A second opinion: Bochs checks reserved bits and caches PAE's pointers, which QEMU does not."""

import contextlib
import os
import shutil
import tty
from pathlib import Path

from tools.launcher import launch_disk, options

from .helpers import ISO, ROOT, Session, contains, equal, long, result

CYLINDER = 16 * 63 * 512
SETTINGS = """
megs: 32
cpu: model=core2_penryn_t9600, ips=50000000, reset_on_triple_fault=0
romimage: file=/usr/share/bochs/BIOS-bochs-latest, options=fastboot
vgaromimage: file=/usr/share/bochs/VGABIOS-lgpl-latest
ata0-master: type=disk, path=boot.img
ata0-slave: type=disk, path=launch.img
boot: disk
com1: enabled=1, mode=file, dev=serial
display_library: term
sound: driver=dummy
speaker: enabled=0
log: log
panic: action=fatal
"""
SECONDS = 200


def discard_screen(session):
    """Bochs draws on a second terminal, and would stop once that was full. Returns at its end."""
    session.expect('connected to screen "')
    screen = os.open(session.expect('"')[:-1], os.O_RDONLY | os.O_NOCTTY)
    tty.setraw(screen)
    with os.fdopen(screen, "rb", 0) as file, contextlib.suppress(OSError):
        while file.read(1 << 16):
            continue
    session.process.wait(SECONDS + 5)


def in_bochs(*arguments):
    """Takes the launcher's arguments, and returns what came out of COM1."""
    shutil.copy(ISO, "boot.img")
    with open("launch.img", "wb") as disk:
        launch_disk.write(disk, options.parse(list(map(str, arguments))), ["console=pipe"])
    for image in ("boot.img", "launch.img"):
        os.truncate(image, (os.path.getsize(image) // CYLINDER + 1) * CYLINDER)
    Path("bochsrc").write_text(SETTINGS)
    Path("commands").write_text("continue\nquit\n")
    with Session(["env", "TERM=xterm", "timeout", "--signal=KILL", str(SECONDS),
                  "bochs", "-q", "-f", "bochsrc", "-rc", "commands"]) as session:
        discard_screen(session)
    contains(Path("log").read_text(), "soft power off")
    return Path("serial").read_text(errors="replace").partition("\a")[2]  # after the start marker


def try_mode(mode):
    output = in_bochs("--set", f"paging={mode}", "--set", "frames=256",
                      "--add", ROOT / "build/programs/suite",
                      "pressure size=1M; selftest; run suite /tmp")
    equal(result(output, "pressure")["corrupt"], 0)
    assert output.count(" passed, 0 failed") == 2, output


@long
def test_classic_paging():
    try_mode("classic")


@long
def test_pae_paging():
    try_mode("pae")
