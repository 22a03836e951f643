"""What --add and --get cost, beside reading and writing the same bytes on a virtio disk.

    python3 -m tests.bench.transfers

Each figure is the elapsed time of a whole launch, less that of a launch which differs only in not
moving the bytes. So it counts the work of the launcher, QEMU, the loader and the kernel. The
launches take turns, so that all meet the same load on the host, and the best of each counts.
"""

import contextlib
import filecmp
import os
import sys
import tempfile
import time
from pathlib import Path

from .common import ROOT, judge, missed, output_of, pagoda

MIB = 1 << 20
SIZE_MIB = 192
LOADERS = ("grub", "own", "uefi")
ROUNDS, REPEATS = 2, 2
MOST_RATIO = 3

# The guest reads every byte either way. An added file is also the source of those that go out.
LAUNCHES = {
    "nothing": ["run busybox true"],
    "add and read": ["--add", "data", "run busybox dd if=/host/data of=/dev/null bs=1M"],
    "read a disk": ["--disk", "data", "run busybox dd if=/dev/vda of=/dev/null bs=1M"],
    "add": ["--add", "data", "run busybox true"],
    "add and get": ["--add", "../source/copy", "--get", "/host/copy", "run busybox true"],
    "add and write a disk": ["--add", "data", "--disk", "copy",
                             "run busybox dd if=/host/data of=/dev/vda bs=1M"],
}
# The launch with the flag, the launch with a disk, and the launch that both are measured from.
ROWS = {"--add": ("add and read", "read a disk", "nothing"),
        "--get": ("add and get", "add and write a disk", "add")}


def seconds_for(options, arguments):
    Path("copy").unlink(missing_ok=True)
    if "copy" in arguments:
        with open("copy", "wb") as disk:
            disk.truncate(SIZE_MIB * MIB)
    start = time.monotonic()
    pagoda(*options, *arguments)
    seconds = time.monotonic() - start
    if {"copy", "--get"} & set(arguments) and not filecmp.cmp("data", "copy", shallow=False):
        sys.exit(f"{' '.join(arguments)}: the copy differs")
    return seconds


def best_seconds(options):
    """A launch is repeated at once, since a host that is itself virtual is slow to hand out memory
    that has lain free, and that would be charged to whichever launch follows a smaller one."""
    rounds = [{name: min(seconds_for(options, arguments) for _ in range(REPEATS))
               for name, arguments in LAUNCHES.items()} for _ in range(ROUNDS)]
    return {name: min(times[name] for times in rounds) for name in LAUNCHES}


@contextlib.contextmanager
def folder_with_data():
    """--get saves under the file's own name, so the file that goes both ways lies elsewhere."""
    before = os.getcwd()
    with tempfile.TemporaryDirectory() as folder:
        work, source = Path(folder, "work"), Path(folder, "source")
        work.mkdir()
        source.mkdir()
        (work / "data").write_bytes(os.urandom(SIZE_MIB * MIB))
        os.link(work / "data", source / "copy")
        output_of("sync", work / "data")
        os.chdir(work)
        try:
            yield
        finally:
            os.chdir(before)


def run():
    busybox = output_of(ROOT / "tools/fetch-busybox").strip()
    within = True
    print(f"\n{f'{SIZE_MIB} MiB, in seconds':<24}{'the flag':>10}{'a disk':>10}{'ratio':>8}")
    with folder_with_data():
        for loader in LOADERS:
            seconds = best_seconds(["--boot", loader, "--mem", "512M", "--add", busybox])
            for flag, (with_flag, with_disk, without) in ROWS.items():
                ours, disks = (seconds[name] - seconds[without] for name in (with_flag, with_disk))
                # On a busy host a difference can drown in the noise, which proves nothing.
                ratio = ours / disks if min(ours, disks) > 0 else float("nan")
                within &= ratio <= MOST_RATIO
                print(f"{f'{flag}, --boot {loader}':<24}{ours:>10.2f}{disks:>10.2f}{ratio:>8.2f}")
    judge(f"--add and --get cost at most {MOST_RATIO} times what a virtio disk does", within)


if __name__ == "__main__":
    run()
    sys.exit(1 if missed else 0)
