"""`python3 -m tools.debian IMAGE [PACKAGE]...` builds the image, unless it exists."""

from __future__ import annotations

import os
import re
import shlex
import signal
import sys
import tempfile
from pathlib import Path

from . import download, tree
from .programs import Failure, run, say

# No package declares that it needs the essential ones, such as bash, coreutils, grep and sed.
ALWAYS = ["?essential", "mawk", "procps", "python3", "sqlite3", "gcc", "libc6-dev", "time",
          "less", "nano"]
PACKAGE_LIST = "etc/pagoda-packages"
PACKAGE_NAME = re.compile(r"[a-z0-9][a-z0-9+.-]*[a-z0-9+]")
FREE_MIB = 2048  # the file is sparse, so room that is not used costs the host nothing
ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def format_volume(volume: Path, files: Path) -> None:
    used_mib = int(run("du", "--summarize", "--block-size=1M", files).split()[0])
    # mke2fs copies each file's owner, and under fakeroot every file seems to be root's.
    run("fakeroot", "mke2fs", "-q", "-t", "ext3", "-b", "4096", "-I", "256", "-m", "0",
        "-L", "debian", "-E", "root_owner=0:0", "-d", files, volume, f"{used_mib + FREE_MIB}M")


def build(image: Path, packages: list[str]) -> None:
    say(f"building {image}")
    debs = download.fetch(ALWAYS + packages)
    image.parent.mkdir(parents=True, exist_ok=True)
    # The image gets its name only when it is whole, so a failed build leaves nothing to boot.
    with tempfile.TemporaryDirectory(prefix="debian-", dir=image.parent) as folder:
        files, volume = (Path(folder, name).resolve() for name in ("files", "volume"))
        say("unpacking them, and making the file system")
        tree.build(files, debs)
        names = {deb.name.partition("_")[0] for deb in debs}.union(packages)
        (files / PACKAGE_LIST).write_text("".join(f"{name}\n" for name in sorted(names)))
        format_volume(volume, files)
        if not image.exists():  # another build may have finished first, and be in use
            volume.rename(image)


def name_missing_packages(image: Path, packages: list[str]) -> None:
    present = run("debugfs", "-R", f"cat /{PACKAGE_LIST}", image.absolute()).decode().split()
    if missing := [name for name in packages if name not in present]:
        say(f"{image} is kept as it is, with your files, and it lacks: {' '.join(missing)}\n"
            "This makes a new image, and shows the old one's files under /mnt:\n"
            f"    mv -i {shlex.quote(str(image))} old.img && "
            f"make debian PACKAGES='{' '.join(packages)}' OPTIONS='--disk old.img'")


def main(image: Path, packages: list[str]) -> None:
    for name in packages:
        if not PACKAGE_NAME.fullmatch(name):
            raise Failure(f"'{name}' is not a package's name; give them as PACKAGES='make strace'")
    if not image.exists():
        os.umask(0o022)  # the modes of what we add to the tree are part of the image
        build(image, packages)
    elif packages:
        name_missing_packages(image, packages)


def stop(number: int, frame: object) -> None:
    """An exit removes the half-built files on its way, and a second signal must not stop that."""
    for ending in ENDING_SIGNALS:
        signal.signal(ending, signal.SIG_IGN)
    sys.exit(128 + number)


if __name__ == "__main__":
    for ending in ENDING_SIGNALS:
        signal.signal(ending, stop)
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    try:
        main(Path(sys.argv[1]), " ".join(sys.argv[2:]).split())
    except (Failure, OSError) as error:
        sys.exit(f"debian: {error}")
