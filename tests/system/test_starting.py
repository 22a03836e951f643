"""Getting as far as the kernel: missing products, firmware that hangs, and large modules."""

import hashlib
import os
import re
import shlex
import shutil
import tempfile
import threading
import time
from pathlib import Path

from . import volumes
from .helpers import (ROOT, SECONDS, Monitor, background, busybox, contains, equal, long, pagoda,
                      result, run)

MIB = 1 << 20
FOLDER = Path("my files, 2")
CD_SECTOR = 2048


def copy_products(iso=None):
    """Returns the command for a launcher that has that ISO, or none."""
    shutil.copytree(ROOT / "build/gdb", FOLDER / "gdb")
    for name in "pagoda", "pagoda.elf", "loader.bin", "loader.elf":
        shutil.copy(ROOT / "build" / name, FOLDER)
    if iso is not None:
        (FOLDER / "pagoda.iso").write_bytes(iso)
    return [FOLDER / "pagoda", "--timeout", SECONDS]


def real_iso():
    return (ROOT / "build/pagoda.iso").read_bytes()


def test_without_grub_our_loader_boots_and_the_launcher_says_so():
    launcher = copy_products()
    done = run([*launcher, "buddyinfo"])
    contains(done.stdout, "DMA")
    assert re.fullmatch(r"pagoda: .*no GRUB.*own loader.*\n", done.stderr), done.stderr
    for loader in "grub", "uefi":
        contains(run([*launcher, "--boot", loader, ""], status=125).stderr, "pagoda.iso",
                 "--boot own")


def test_uefi_is_refused_if_the_iso_boots_only_on_a_bios():
    Path("root").mkdir()
    Path("root/loader").write_bytes(bytes(CD_SECTOR))
    run(["xorriso", "-as", "mkisofs", "-b", "loader", "-no-emul-boot", "-o", "bios.iso", "root"])
    launcher = copy_products(Path("bios.iso").read_bytes())
    contains(run([*launcher, "--boot", "uefi", ""], status=125).stderr, "without GRUB's EFI files")


@long
def test_gdb_works_from_an_awkward_folder_and_without_grub():
    launcher = copy_products()
    (temporary := Path("t m,p:").absolute()).mkdir()
    for options, stop in ([], "kernel_main ("), (["--boot", "own"], "[real mode, 0000:7c00]"):
        done = run([*launcher, *options, "--gdb", "buddyinfo"], input="continue\n",
                   env={**os.environ, "TMPDIR": str(temporary)})
        contains(done.stdout, stop, "DMA")


@long
def test_ovmf_is_found_beside_qemu_as_homebrew_keeps_it():
    """That file holds the firmware's code alone, with no room for its variables."""
    for name in "bin", "share/qemu":
        (FOLDER / name).mkdir(parents=True)
    firmware = FOLDER.absolute() / "share/qemu/edk2-x86_64-code.fd"
    shutil.copy("/usr/share/OVMF/OVMF_CODE_4M.fd", firmware)
    qemu = FOLDER.absolute() / "bin/qemu-system-x86_64"
    qemu.write_text(f'#!/bin/sh\necho "$@" >arguments\nexec {shutil.which(qemu.name)} "$@"\n')
    qemu.chmod(0o755)
    environment = {**os.environ, "PATH": f"{qemu.parent}:{os.environ['PATH']}", "PAGODA_OVMF": ""}
    contains(pagoda("--boot", "uefi", "buddyinfo", env=environment).stdout, "DMA")
    contains(Path("arguments").read_text(), firmware.name)


def test_a_bios_that_finds_nothing_to_boot_is_quoted():
    launcher = copy_products(bytes(MIB))
    for limit in 1, 5, 25:  # a busy host needs longer to get that far
        done = run([*launcher, "--start-timeout", limit, "sync"], status=125)
        if "No bootable device" in done.stderr:
            break
    contains(done.stderr, "has not started after", "No bootable device")
    equal(done.stdout, "")


@long
def test_the_start_has_a_limit_unless_told_otherwise():
    """A machine that is paused, with nobody to let it go on, is as hung as any."""
    done = run([ROOT / "build/pagoda", "--qemu", "-S", "sync"], status=125, seconds=200)
    contains(done.stderr, "has not started after", "paused")


@long
def test_uefi_firmware_that_gives_up_is_quoted_without_waiting():
    iso = real_iso()
    assert b"BOOTX64 EFI" in iso
    launcher = copy_products(iso.replace(b"BOOTX64 EFI", b"MISSING EFI"))
    done = run([*launcher, "--boot", "uefi", "--start-timeout", 1000, "sync"], status=125)
    contains(done.stderr, "BdsDxe: failed to load")
    assert "\x1b" not in done.stderr


@long
def test_time_does_not_count_while_the_machine_is_held():
    limit = 5
    done = pagoda("--start-timeout", limit, "--boot", "own", "--gdb", "buddyinfo",
                  input=f"shell sleep {limit + 2}\ncontinue\n")
    contains(done.stdout, "DMA")
    with background("--start-timeout", str(limit), "--qemu", shlex.join(["-S", *Monitor.ARGUMENTS]),
                    "buddyinfo") as launcher:
        time.sleep(limit + 2)
        Monitor().call("cont")
        equal(launcher.wait(), 0)


def marked_file(name, mib):
    """A sparse file with noise at its start, middle and end. Returns a script that reads those
    places, and the digest that it must print."""
    places, digest = (0, mib // 2, mib - 1), hashlib.md5()
    with open(name, "wb") as file:
        for place in places:
            file.seek(place * MIB)
            file.write(data := volumes.noise(MIB, f"{name}{place}"))
            digest.update(data)
    reads = f"for at in {' '.join(map(str, places))}; do dd if={name} bs=1M skip=$at count=1; done"
    return f"run busybox sh -c '{reads} 2>/dev/null | md5sum'; ", digest.hexdigest()


def through_a_pipe(name):
    """The launcher leaves such a file to the loader, however large it is."""
    def feed():
        with open(name, "rb") as file, open(pipe, "wb") as writer:
            shutil.copyfileobj(file, writer)

    pipe = Path(tempfile.mkdtemp(dir="."), name)
    os.mkfifo(pipe)
    threading.Thread(target=feed, daemon=True).start()
    return pipe


def boot_with_modules(sizes_mib, *options, fetched=False):
    """Returns the log's figures: the frames for pages, and the swap slots."""
    files = {f"file{number}": mib for number, mib in enumerate(sizes_mib)}
    scripts, digests = zip(*(marked_file(name, mib) for name, mib in files.items()))
    paths = files if fetched else map(through_a_pipe, sorted(files, key=files.get))
    added = [word for name in [*paths, busybox()] for word in ("--add", name)]
    done = run([ROOT / "build/pagoda", "--timeout", 220, "--verbose", *added, *options,
                "".join(scripts) + "pressure size=1M"], seconds=230)
    equal(re.findall(r"^(\w+)  -$", done.stdout, re.MULTILINE), list(digests))
    equal(result(done.stdout, "pressure")["corrupt"], 0)
    return tuple(map(int, re.search(r"(\d+) frames for pages, (\d+) swap", done.stderr).groups()))


def test_swap_takes_a_quarter_of_what_the_modules_leave():
    """They are large enough to be moved, and the larger overlaps its own new place."""
    frames, slots = boot_with_modules([18, 4], "--boot", "own", "--mem", "32M")
    left = (10 * MIB - os.path.getsize(busybox())) // 4096
    assert left / 5 < slots <= left / 4 and frames > left / 2, (frames, slots, left)


@long
def test_programs_run_beside_a_module_of_three_quarters_of_ram():
    for loader, fetched in ("own", False), ("grub", False), ("grub", True):
        frames, _ = boot_with_modules([93], "--boot", loader, fetched=fetched)
        assert frames * 4096 > 20 * MIB, frames


@long
def test_our_loader_boots_with_700_mib():
    boot_with_modules([700], "--boot", "own", "--mem", "2G")


@long
def test_grub_boots_with_modules_that_would_fill_low_memory():
    boot_with_modules([500, 300], "--mem", "2G", "--set", "paging=pae")


@long
def test_the_kernel_fetches_files_that_would_fill_low_memory():
    boot_with_modules([500, 300], "--mem", "2G", "--set", "paging=pae", fetched=True)
