"""QEMU's command line. COM1 is QEMU's standard input and output; the kernel's log is a pipe."""

from __future__ import annotations

import os

from . import downloads, products
from .launch_disk import DEBUG_EXIT_PORT
from .options import KIB, MIB, Options
from .status import wrong_call

# pse36 widens physical addresses, for RAM above 4 GiB.
BIOS_PC = ["qemu-system-i386", "-cpu", "qemu32,+pse36,+nx"]
UEFI_PC = ["qemu-system-x86_64", "-cpu", "qemu64"]  # the firmware is 64-bit code
UEFI_FIRMWARE = "/usr/share/ovmf/OVMF.fd"
UEFI_LEAST_MEMORY = 64 * MIB


def drive(name: str, path: str, writable: bool) -> list[str]:
    escaped = os.path.abspath(path).replace(",", ",,")
    access = "werror=report,rerror=report" if writable else "readonly=on"
    return ["-drive", f"if=none,id={name},format=raw,{access},file={escaped}"]


def boot_with_grub(launch_disk: int) -> list[str]:
    """Both disks sit behind virtio-scsi, which the firmware reads fast and the kernel ignores."""
    arguments = ["-device", "virtio-scsi-pci,id=boot", "-boot", "strict=on"]
    for order, path in enumerate((products.find("pagoda.iso"), f"/dev/fd/{launch_disk}")):
        arguments += drive(f"boot{order}", path, writable=False)
        arguments += ["-device", f"scsi-hd,bus=boot.0,drive=boot{order},bootindex={order}"]
    return arguments


def boot_with_own_loader(launch_disk: int) -> list[str]:
    return ["-device", "virtio-scsi-pci,id=boot", "-boot", "strict=on",
            *drive("boot0", f"/dev/fd/{launch_disk}", writable=False),
            "-device", "scsi-hd,bus=boot.0,drive=boot0,bootindex=0,rerror=report"]


def boot_with_uefi(launch_disk: int) -> list[str]:
    """As with a BIOS, but OVMF sets up only the first disk of each controller."""
    firmware = os.environ.get("PAGODA_OVMF") or UEFI_FIRMWARE
    if not os.path.isfile(firmware):
        raise wrong_call(f"--boot uefi needs {firmware}; install the package ovmf, "
                         "or name another OVMF.fd in PAGODA_OVMF")
    arguments = ["-bios", firmware, "-boot", "strict=on"]
    for order, path in enumerate((products.find("pagoda.iso"), f"/dev/fd/{launch_disk}")):
        arguments += drive(f"boot{order}", path, writable=False)
        arguments += ["-device", f"virtio-scsi-pci,id=bus{order}",
                      "-device", f"scsi-hd,bus=bus{order}.0,drive=boot{order},bootindex={order}"]
    return arguments


BOOT_ARGUMENTS = {"grub": boot_with_grub, "own": boot_with_own_loader, "uefi": boot_with_uefi}


def display(wanted: bool) -> list[str]:
    # Named outright: with no window system, QEMU's own choice would be a VNC port.
    if wanted and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise wrong_call("--display needs a desktop, but DISPLAY and WAYLAND_DISPLAY are not set")
    return ["-display", "gtk" if wanted else "none"]


def command_line(options: Options, launch_disk: int, log: int, sent_files: int) -> list[str]:
    if options.boot == "uefi" and options.memory < UEFI_LEAST_MEMORY:
        raise wrong_call(f"--boot uefi needs --mem {UEFI_LEAST_MEMORY // MIB}M or more, "
                         "for the firmware's sake")
    arguments = [
        *(UEFI_PC if options.boot == "uefi" else BIOS_PC),
        "-nodefaults", "-no-reboot", "-nic", "none", "-vga", "std",
        "-m", f"{options.memory // KIB}K",
        "-chardev", "stdio,id=com1,signal=off", "-serial", "chardev:com1",
        "-chardev", f"file,id=log,path=/dev/fd/{log}", "-device", "isa-debugcon,chardev=log",
        "-device", f"isa-debug-exit,iobase={DEBUG_EXIT_PORT:#x},iosize=4",
        *display(options.display), *BOOT_ARGUMENTS[options.boot](launch_disk)]
    for number, path in enumerate(options.disks):
        arguments += drive(f"disk{number}", path, writable=os.access(path, os.W_OK))
        arguments += ["-device", f"virtio-blk-pci,drive=disk{number}"]
    if options.wanted:
        arguments += ["-chardev", f"file,id=get,path=/dev/fd/{sent_files}",
                      "-device", f"isa-debugcon,iobase={downloads.PORT:#x},chardev=get"]
    if options.icount:
        arguments += ["-icount", "shift=0,sleep=off"]
    return arguments + options.qemu
