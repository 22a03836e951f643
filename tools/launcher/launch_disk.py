"""What differs from run to run, as a tar archive that iso/grub.cfg reads from a second disk.

It holds a GRUB script with the kernel's command line, and the modules that the script loads:
`script` or `script-then-prompt` with the commands, `file=NAME` for each added file, `library=PATH`
for each file that those need, and an empty `get=PATH` for each file to send back. A file that takes
the faster way of uploads.py has an empty module, with `fetch=SIZE,` before its name. For
`--boot own`, loader_disk.py lays out the same things.
"""

from __future__ import annotations

import io
import os
import re
import tarfile
from typing import IO

from . import loader_disk, products
from .options import Options
from .status import wrong_call
from .uploads import Uploads

DEBUG_EXIT_PORT = 0xF4
LOAD_FAILED_CODE = 0x3A
LOAD_FAILED_QEMU_STATUS = 2 * LOAD_FAILED_CODE + 1
MOST_MODULES = 128  # as in boot/multiboot.h
MOST_INFORMATION = 32 << 10  # as in boot/entry.asm


def encode(word: str) -> str:
    """Percent-encodes all that GRUB would quote, split or expand. The kernel decodes it."""
    return re.sub(rb"[^A-Za-z0-9_.,:/=+-]", lambda match: b"%%%02X" % match[0][0],
                  os.fsencode(word)).decode()


def read_modules(options: Options, uploads: Uploads | None) -> list[tuple[str, bytes]]:
    modules = []
    if options.command is not None:
        kind = "script-then-prompt" if options.interactive else "script"
        modules.append((kind, os.fsencode(options.command)))
    files = {"file=" + name: path for name, path in options.files.items()}
    files.update({"library=" + place: path for place, path in options.libraries.items()})
    total = sum(len(contents) for _, contents in modules)
    # The largest goes last: after one that fills most of RAM, GRUB may find no room for another.
    for name, path in sorted(files.items(), key=lambda file: os.path.getsize(file[1])):
        try:
            with open(path, "rb") as file:
                to_fetch = uploads.take(file) if uploads else 0
                contents = b"" if to_fetch else file.read(options.memory)
        except OSError as error:
            raise wrong_call(f"--add: cannot read '{path}': {error.strerror}") from error
        modules.append((f"fetch={to_fetch},{name}" if to_fetch else name, contents))
        size = to_fetch or len(contents)
        total += size
        if total >= options.memory:
            raise wrong_call("--add: the files do not fit in the guest's RAM; raise --mem")
        if size > loader_disk.LARGEST_MODULE:
            raise wrong_call("--add: a file must be smaller than 4 GiB")
    return modules + [("get=" + path, b"") for path in options.wanted.values()]


def check_limits(settings: list[str], module_names: list[str]) -> None:
    """The kernel can only panic at these, having no console yet."""
    if len(module_names) > MOST_MODULES:
        raise wrong_call(f"too many --add and --get: the most is {MOST_MODULES}, counting the "
                         "commands as one and each library too; pack the files with tar, or use "
                         "--disk")
    if sum(len(encode(word)) + 1 for word in settings + module_names) >= MOST_INFORMATION:
        raise wrong_call("the kernel options and the files' names must come to less than "
                         f"{MOST_INFORMATION >> 10} KiB")


def grub_script(kernel_options: list[str], module_names: list[str]) -> str:
    steps = ["multiboot2 /boot/pagoda.elf " + " ".join(map(encode, kernel_options))]
    steps += [f"module2 --nounzip $launch/{number} {encode(name)}"
              for number, name in enumerate(module_names)]
    # Left alone, GRUB would boot with a module missing, or wait at a prompt that nobody sees.
    give_up = f"outb {DEBUG_EXIT_PORT:#x} {LOAD_FAILED_CODE:#x}"
    loading = "".join(f"if ! {step}; then {give_up}; fi\n" for step in steps)
    return loading + f"start_kernel\n{give_up}\n"


def write_for_own_loader(disk: IO[bytes], kernel_options: list[str],
                         modules: list[tuple[str, bytes]]) -> None:
    loader_disk.write(disk, products.find("loader.bin"), products.find("pagoda.elf"),
                      " ".join(map(encode, kernel_options)),
                      [(encode(name), contents) for name, contents in modules])


def write(disk: IO[bytes], options: Options, console: list[str],
          uploads: Uploads | None = None) -> None:
    """Without `uploads` the disk holds every file itself, and so suits any emulator."""
    modules = read_modules(options, uploads)
    check_limits(options.settings, [name for name, _ in modules])
    if options.boot == "own":
        write_for_own_loader(disk, console + options.settings, modules)
        return
    script = grub_script(console + options.settings, [name for name, _ in modules])
    members = [("pagoda-launch.cfg", script.encode())]
    members += [(str(number), contents) for number, (_, contents) in enumerate(modules)]
    with tarfile.open(fileobj=disk, mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for name, contents in members:
            member = tarfile.TarInfo(name)
            member.size = len(contents)
            archive.addfile(member, io.BytesIO(contents))
    disk.flush()
