"""Runs scripts on a copy of the tests' own Debian image, in 2,048 frames with a swap disk."""

import fcntl
import os
from pathlib import Path

from .helpers import BOOT, LAUNCHER, ROOT, make, run
from .volumes import tool

MASTER = "build/debian-for-tests.img"
IMAGE = "debian.img"
FRAMES = 2048
SWAP_MIB = 512
SECONDS = 800


def copy_image():
    with open(ROOT / "build/debian-for-tests.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # two tests run at a time, and only one may build it
        make(MASTER, seconds=SECONDS)
    run(["cp", "--sparse=always", ROOT / MASTER, IMAGE], seconds=SECONDS)
    run(["sync", IMAGE], seconds=SECONDS)  # or the guest's first flush would wait for all of it


def bash(script, *options, files=None):
    """The script starts in /root, and must succeed. `files` gives the texts of files for /host."""
    if not os.path.exists(IMAGE):
        copy_image()
    with open("swap.img", "wb") as swap:
        swap.truncate(SWAP_MIB << 20)
    tool("mkswap", "swap.img")
    files = {"script": f"set -e; cd /root\n{script}\n", **(files or {})}
    for name, text in files.items():
        Path(name).write_text(text)
        options += ("--add", name)
    return run([LAUNCHER, *BOOT, "--timeout", SECONDS, "--set", f"frames={FRAMES}",
                "--disk", "swap.img", "--root", IMAGE, *options,
                "run bash /host/script"], seconds=SECONDS + 10).stdout
