"""QEMU's command line. COM1 is QEMU's standard input and output; the kernel's log is a pipe."""

from __future__ import annotations

import os
from pathlib import Path

from . import firmware, products
from .images import Image
from .launch_disk import DEBUG_EXIT_PORT
from .options import KIB, MIB, Options
from .status import MACHINE_FAILED, Stop, wrong_call

# pse36 widens physical addresses, for RAM above 4 GiB.
BIOS_PC = ["qemu-system-i386", "-cpu", "qemu32,+pse36,+nx"]
UEFI_PC = [firmware.QEMU, "-cpu", "qemu64"]  # the firmware is 64-bit code
UEFI_LEAST_MEMORY = 64 * MIB

READ_ONLY = "readonly=on"
WRITABLE = "werror=report,rerror=report"  # QEMU would otherwise pause when the host's disk is full
WRITES_DISCARDED = "snapshot=on"


def drive(name: str, image: Image, access: str, interface: str = "none") -> list[str]:
    # In a relative path, QEMU would take what precedes a colon for a protocol.
    path = str(Path(image.path).absolute())
    return ["-drive", f"if={interface},id={name},format={image.format},{access},"
            f"file={path.replace(',', ',,')}"]


def grub_disks(launch_disk: int) -> tuple[Image, Image]:
    if not products.has("pagoda.iso"):
        raise Stop(MACHINE_FAILED, f"there is no {products.find('pagoda.iso')} to boot GRUB from; "
                   "install GRUB's tools and run `make` again, or use --boot own")
    return Image(products.find("pagoda.iso"), "raw"), Image(f"/dev/fd/{launch_disk}", "raw")


def boot_with_grub(launch_disk: int) -> list[str]:
    """Both disks sit behind virtio-scsi, which the firmware reads fast and the kernel ignores."""
    arguments = ["-device", "virtio-scsi-pci,id=boot", "-boot", "strict=on"]
    for order, image in enumerate(grub_disks(launch_disk)):
        arguments += drive(f"boot{order}", image, READ_ONLY)
        arguments += ["-device", f"scsi-hd,bus=boot.0,drive=boot{order},bootindex={order}"]
    return arguments


def boot_with_own_loader(launch_disk: int) -> list[str]:
    return ["-device", "virtio-scsi-pci,id=boot", "-boot", "strict=on",
            *drive("boot0", Image(f"/dev/fd/{launch_disk}", "raw"), READ_ONLY),
            "-device", "scsi-hd,bus=boot.0,drive=boot0,bootindex=0,rerror=report"]


def boot_with_uefi(launch_disk: int) -> list[str]:
    """As with a BIOS, but OVMF sets up only the first disk of each controller."""
    iso, launch = grub_disks(launch_disk)
    if not firmware.can_start(iso.path):
        raise Stop(MACHINE_FAILED, f"--boot uefi: {iso.path} was built without GRUB's EFI files; "
                   "install them (grub-efi-amd64-bin on Debian) and run `make` again")
    # As flash memory, unlike with -bios, OVMF also works from a file that holds only its code.
    arguments = drive("ovmf", Image(firmware.find_ovmf(), "raw"), READ_ONLY, interface="pflash")
    arguments += ["-boot", "strict=on"]
    for order, image in enumerate((iso, launch)):
        # OVMF 2025.02 does not boot from a disk that is write-protected.
        arguments += drive(f"boot{order}", image, WRITES_DISCARDED)
        arguments += ["-device", f"virtio-scsi-pci,id=bus{order}",
                      "-device", f"scsi-hd,bus=bus{order}.0,drive=boot{order},bootindex={order}"]
    return arguments


BOOT_ARGUMENTS = {"grub": boot_with_grub, "own": boot_with_own_loader, "uefi": boot_with_uefi}


def display(wanted: bool) -> list[str]:
    # Named outright: with no window system, QEMU's own choice would be a VNC port.
    if wanted and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise wrong_call("--display needs a desktop, but DISPLAY and WAYLAND_DISPLAY are not set")
    return ["-display", "gtk" if wanted else "none"]


def command_line(options: Options, launch_disk: int, log: int) -> list[str]:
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
    for number, image in enumerate(options.disks):
        access = WRITABLE if os.access(image.path, os.W_OK) else READ_ONLY
        arguments += drive(f"disk{number}", image, access)
        arguments += ["-device", f"virtio-blk-pci,drive=disk{number}"]
    if options.icount:
        arguments += ["-icount", "shift=0,sleep=off"]
    return arguments + options.qemu
