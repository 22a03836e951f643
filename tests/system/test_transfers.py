"""--add and --get: every byte arrives, or the run says that it did not."""

import hashlib
import os
import random
import re
import resource
import shutil
import string
from pathlib import Path

from .helpers import busybox, contains, equal, long, pagoda, seed

PAGE, MIB = 4096, 1 << 20
BUFFER = 64 * PAGE  # what the kernel sends at once


def make_files(sizes):
    """Each is in a folder of its own, and has an awkward name. Returns their paths."""
    paths = [Path(f"in, {number}/{size},%2C fetch={number}") for number, size in enumerate(sizes)]
    for path, size in zip(paths, sizes):
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(random.Random(f"{seed()} {path}").randbytes(size))
    return paths


def there_and_back(sizes, *options, command=""):
    paths = make_files(sizes)
    flags = [word for path in paths for word in ("--add", path, "--get", path.name)]
    done = pagoda(*options, *flags, command)
    for path in paths:
        assert Path(path.name).read_bytes() == path.read_bytes(), (path, options)
        os.remove(path.name)
    return done


def before_qemu(script):
    """Returns an environment in which that shell script runs just before QEMU does."""
    Path("bin").mkdir(exist_ok=True)
    qemu = Path("bin/qemu-system-i386").absolute()
    qemu.write_text(f'#!/bin/sh\n{script}\nexec {shutil.which(qemu.name)} "$@"\n')
    qemu.chmod(0o755)
    return {**os.environ, "PATH": f"{qemu.parent}:{os.environ['PATH']}"}


def odd_sizes():
    edges = [edge + step for edge in (512, PAGE, BUFFER) for step in (-1, 0, 1)]
    return [*edges, 0, 1, 2 * BUFFER, MIB + random.Random(seed()).randrange(MIB)]


def test_odd_sizes_go_both_ways_and_large_files_bypass_the_loader():
    done = there_and_back(odd_sizes(), "--boot", "own", "--verbose")
    equal(max(map(int, re.findall(r"loader: module at \w+, (\d+) bytes", done.stderr))), PAGE + 1)


def test_files_come_from_any_folder_and_a_failure_spares_the_others():
    """The guest's own digest shows that errors on the way in and out do not cancel."""
    path, = make_files([BUFFER + 77])
    Path("disk").write_bytes(bytes(MIB))
    wanted = ["/tmp/a/b/deep", "/tmp/missing", "/mnt/c/on-ext3", "/tmp/a", "/proc/version"]
    done = pagoda("--add", busybox(), "--add", path, "--disk", "disk", "--qemu", "-snapshot",
                  *(word for name in wanted for word in ("--get", name)),
                  "run sh -c 'mkdir -p /tmp/a/b /mnt/c; cp /host/*fetch* /tmp/a/b/deep; "
                  "cp /tmp/a/b/deep /mnt/c/on-ext3; md5sum /mnt/c/* /proc/version; ls /dev'; "
                  "devices", status=1)
    contains(done.stderr, "/tmp/missing: in the guest: No such", "/tmp/a: in the guest: Is a dir")
    for name in "deep", "on-ext3":
        assert Path(name).read_bytes() == path.read_bytes(), name
    contains(done.stdout, *(hashlib.md5(Path(name).read_bytes()).hexdigest()
                            for name in ("deep", "version")))
    equal(set(re.findall(r"\b(?:vd[a-z]|get)\b", done.stdout)), {"vda"})
    assert not Path("missing").exists() and not Path("a").exists()


def test_a_file_that_the_host_has_no_room_for_is_an_error():
    Path("big").write_text("kept")
    limit = 6 * MIB
    done = pagoda("--add", busybox(), "--get", "/tmp/big", "--get", "/tmp/small",
                  f"run sh -c 'truncate -s {limit} /tmp/big; echo whole >/tmp/small'", status=1,
                  preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    contains(done.stderr, "--get /tmp/big: it could not be written", "TMPDIR")
    equal((Path("big").read_text(), Path("small").read_text()), ("kept", "whole\n"))


@long
def test_odd_sizes_go_both_ways_on_other_machines():
    for options in (["--boot", "grub"], ["--boot", "uefi"], ["--qemu", "-machine q35"],
                    ["--boot", "uefi", "--qemu", "-machine q35"], ["--report", "run.html"],
                    ["--mem", "5G", "--set", "paging=pae"], ["--icount", "--set", "frames=16"]):
        there_and_back(odd_sizes(), *options)
    for loader in "grub", "own":
        for size in 70_001, 300_001, MIB + 1:
            there_and_back([size], "--boot", loader, "--mem", "4M", "--qemu", "-cpu 486")


@long
def test_a_file_of_most_of_ram_goes_both_ways():
    for loader in "grub", "own", "uefi":
        there_and_back([80 * MIB + 1, 3], "--boot", loader)


@long
def test_a_small_machine_sends_a_file_while_its_memory_is_full():
    done = pagoda("--mem", "8M", "--add", busybox(), "--get", "/tmp/full",
                  "run sh -c 'cat /dev/urandom >/tmp/full; md5sum /tmp/full'")
    contains(done.stdout, "No space left", hashlib.md5(Path("full").read_bytes()).hexdigest())


@long
def test_the_most_files_and_the_most_disks():
    disks = [f"disk-{letter}" for letter in string.ascii_lowercase]
    for number, name in enumerate(disks):
        Path(name).write_bytes(bytes((number + 1) * PAGE))
    done = there_and_back(range(20_000, 20_062), "--add", busybox(),
                          *(word for name in disks for word in ("--disk", name)),
                          command="devices")
    equal(re.findall(r"name=vd(\w) blocks=(\d+)", done.stdout),
          [(name[-1], str(number + 1)) for number, name in enumerate(disks)])


@long
def test_a_pipe_is_added_whole_and_an_endless_file_is_refused():
    text = "".join(f"{number}\n" for number in range(400_000))
    pagoda("--add", "/dev/stdin", "--get", "stdin", "", input=text)
    assert Path("stdin").read_text() == text
    contains(pagoda("--add", "/dev/zero", "", status=2).stderr, "do not fit")


@long
def test_files_that_cannot_be_fetched_stop_the_run():
    done = pagoda("--add", busybox(), "--qemu", "-global fw_cfg_io.dma_enabled=off", "buddyinfo",
                  status=125)
    contains(done.stderr, "cannot fetch module file=busybox")
    equal(done.stdout, "")
    with open("huge", "wb") as file:
        file.truncate(1 << 32)
    contains(pagoda("--mem", "5G", "--add", "huge", "", status=2).stderr, "smaller than 4 GiB")
    path, = make_files([3 * MIB])
    contains(pagoda("--boot", "grub", "--mem", "4M", "--add", path, "", status=125).stderr,
             "no room for the 3072 KiB", "raise --mem")


@long
def test_a_file_that_changes_size_on_its_way_in_stops_the_run():
    for change in "-1", "+1":
        Path("big").write_bytes(bytes(2 * MIB))
        done = pagoda("--add", "big", "", env=before_qemu(f"truncate -s {change} big"), status=125)
        contains(done.stderr, "file=big: its size has changed")


@long
def test_a_failed_write_leaves_no_part_of_a_file():
    """One request in the middle of the first file fails."""
    first, second = make_files([4 * BUFFER, BUFFER])
    sector = (128 * PAGE + 2 * BUFFER) // 512
    Path("rules").write_text(f'[inject-error]\nevent = "write_aio"\nsector = "{sector}"\n')
    environment = before_qemu("""for word; do shift; case $word in *id=get,*)
    word=$(echo "$word" | sed s/file=/file=blkdebug:rules:/);; esac; set -- "$@" "$word"; done""")
    done = pagoda("--add", first, "--add", second, "--get", first.name, "--get", second.name, "",
                  env=environment, status=1)
    contains(done.stderr, f"--get {first.name}: it could not be written")
    assert not Path(first.name).exists() and Path(second.name).read_bytes() == second.read_bytes()


@long
def test_icount_repeats_with_a_large_file():
    path, = make_files([40 * MIB])
    outputs = {pagoda("--icount", "--add", busybox(), "--add", path, "--get", path.name,
                      "run busybox cat /proc/uptime; vmstat").stdout for _ in range(3)}
    equal(len(outputs), 1)
