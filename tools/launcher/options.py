"""Reads and checks the command line."""

from __future__ import annotations

import difflib
import getopt
import os
import re
import shlex
import string

from . import images, libraries
from .status import wrong_call

HELP = """\
usage: pagoda [OPTION]... ['COMMAND; COMMAND']

Boots Pagoda in QEMU. With commands it runs them, syncs and powers off; without,
it gives the prompt, where `help` lists the commands and Ctrl-] quits.

  --mem SIZE          RAM, from 4M to 64G (default 128M)
  --set KEY=VALUE     a kernel option; repeatable
  --add FILE          hand FILE to the kernel as /host/NAME, and with a program
                      the shared libraries that it needs; repeatable
  --get FILE          at the end, copy the guest's FILE to this folder; repeatable
  --disk IMAGE        a raw or qcow2 image as a virtio disk; repeatable
  --root IMAGE        likewise, and its ext3 volume becomes /
  --report FILE.html  record the run, and write a page that plays it back
  --beside FILE.html  put an earlier report beside this run, on the new page
  --boot HOW          grub (on BIOS; the default), own (Pagoda's loader) or uefi
  --interactive       give the prompt after the commands
  --icount            count instructions for time, so that runs repeat exactly
  --gdb               attach gdb, stopped at kernel_main (--boot own: at 0x7c00)
  --display           show the screen in a window
  --verbose           copy the kernel's log to standard error
  --timeout SECONDS   give up after this long
  --start-timeout SECONDS
                      give up if the kernel has not started by then (default 30,
                      and more for large files or on a busy host)
  --qemu 'ARGUMENTS'  pass these on to QEMU; repeatable
  --version           show Pagoda's version
  -h, --help          show this text

Exit status: 0, or that of the first command that failed; 2 for a wrong call;
124 on time-out; 125 if the kernel panicked, reset or never started, or QEMU
failed.

Example: pagoda --set frames=256 'pressure size=8M; vmstat'
"""

SWITCHES = ("interactive", "icount", "gdb", "display", "verbose", "help", "version")
WITH_VALUE = ("mem", "set", "add", "get", "disk", "boot", "timeout", "start-timeout", "qemu",
              "report", "beside", "root")
BOOT_METHODS = ("grub", "own", "uefi")
KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30
UNITS = {"": 1, "k": KIB, "m": MIB, "g": GIB}
LEAST_MEMORY, MOST_MEMORY = 4 * MIB, 64 * GIB
LONGEST_TIMEOUT = 1e9


class Options:
    def __init__(self) -> None:
        self.command: str | None = None
        self.memory = 128 * MIB
        self.settings: list[str] = []
        self.files: dict[str, str] = {}  # the name in the guest, and the path on the host
        self.libraries: dict[str, str] = {}  # the path in the guest, and the path on the host
        self.wanted: dict[str, str] = {}  # the name on the host, and the path in the guest
        self.disks: list[images.Image] = []
        self.root: images.Image | None = None  # once all is parsed, also the last of the disks
        self.report: str | None = None
        self.beside: str | None = None
        self.title: list[str] = []  # the words that tell this run from another
        self.boot = "grub"
        self.boot_is_given = False
        self.timeout: float | None = None
        self.start_timeout: float | None = None
        self.qemu: list[str] = []
        self.interactive = self.icount = self.gdb = False
        self.display = self.verbose = self.help = self.version = False

    def take_mem(self, text: str) -> None:
        match = re.fullmatch(r"([0-9]{1,20}(?:\.[0-9]{1,9})?) ?(?:([kmg])(?:i?b)?|b)?",
                             text.lower())
        size = int(float(match[1]) * UNITS[match[2] or ""]) if match else 0
        if not LEAST_MEMORY <= size <= MOST_MEMORY:
            raise wrong_call(f"--mem takes a size from 4M to 64G, such as 128M, not '{text}'")
        self.memory = size

    def take_report(self, path: str) -> None:
        folder = os.path.dirname(path) or "."
        if not path.lower().endswith((".html", ".htm")) or os.path.isdir(path):
            raise wrong_call(f"--report takes a file that ends in .html, not '{path}'")
        if not os.path.isdir(folder) or not os.access(folder, os.W_OK):
            raise wrong_call(f"--report: cannot write into the folder '{folder}'")
        self.report = path
        self.settings.append("report=on")

    def take_beside(self, path: str) -> None:
        check_readable("--beside", path)
        self.beside = path

    def take_set(self, text: str) -> None:
        key, equals, _ = text.partition("=")
        if not key or not equals:
            raise wrong_call(f"--set takes KEY=VALUE, such as frames=256, not '{text}'")
        if key == "console":
            raise wrong_call("--set console: the launcher chooses the console itself")
        self.settings.append(text)

    def take_add(self, path: str) -> None:
        check_readable("--add", path)
        name = os.path.basename(path)
        earlier = self.files.setdefault(name, path)
        if not os.path.samefile(earlier, path):
            raise wrong_call(f"--add: '{earlier}' and '{path}' would both be /host/{name}")

    def take_get(self, path: str) -> None:
        name = os.path.basename(path)
        if name in ("", ".", ".."):
            raise wrong_call(f"--get takes a file in the guest, such as /tmp/out, not '{path}'")
        if os.path.exists(name) and not os.path.isfile(name):
            raise wrong_call(f"--get: '{name}' exists here, and is not a file to replace")
        if not os.access(name if os.path.exists(name) else ".", os.W_OK):
            raise wrong_call(f"--get: no permission to write '{name}' in this folder")
        earlier = self.wanted.setdefault(name, path)
        if earlier != path:
            raise wrong_call(f"--get: '{earlier}' and '{path}' would both be saved as '{name}'")

    def new_image(self, option: str, path: str) -> images.Image:
        check_readable(option, path)
        if any(image and os.path.samefile(path, image.path) for image in (*self.disks, self.root)):
            raise wrong_call(f"{option}: '{path}' is given twice")
        return images.identify(option, path)

    def take_disk(self, path: str) -> None:
        self.disks.append(self.new_image("--disk", path))

    def take_root(self, path: str) -> None:
        if self.root:
            raise wrong_call(f"--root: there is one root, and '{self.root.path}' is given already")
        self.root = self.new_image("--root", path)

    def take_boot(self, text: str) -> None:
        if text not in BOOT_METHODS:
            raise wrong_call(f"--boot takes one of {', '.join(BOOT_METHODS)}, not '{text}'")
        self.boot, self.boot_is_given = text, True

    def take_timeout(self, text: str) -> None:
        self.timeout = parse_seconds("--timeout", text)

    def take_start_timeout(self, text: str) -> None:
        self.start_timeout = parse_seconds("--start-timeout", text)

    def take_qemu(self, text: str) -> None:
        try:
            self.qemu += shlex.split(text)
        except ValueError as error:
            raise wrong_call(f"--qemu: {str(error).lower()} in: {text}") from error

    def steps_through_loader(self) -> bool:
        """Our loader is on show for those who ask for it, but not when it stands in for GRUB."""
        return self.boot == "own" and self.boot_is_given


def parse_seconds(option: str, text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = 0
    if not seconds > 0:
        raise wrong_call(f"{option} takes a number of seconds above 0, not '{text}'")
    return min(seconds, LONGEST_TIMEOUT)


def attach_root(options: Options, root: images.Image) -> None:
    """It goes last, so that the first --disk is vda with or without it."""
    if len(options.disks) >= len(string.ascii_lowercase):
        raise wrong_call("--root: there are too many disks")
    options.settings.append("root=vd" + string.ascii_lowercase[len(options.disks)])
    options.disks.append(root)


def check_no_disk_is_replaced(options: Options) -> None:
    for name in filter(os.path.exists, options.wanted):
        if any(os.path.samefile(name, disk.path) for disk in options.disks):
            raise wrong_call(f"--get would replace '{name}', which is a disk of this run")


def check_readable(option: str, path: str) -> None:
    if not os.path.exists(path):
        raise wrong_call(f"{option}: '{path}' does not exist")
    if os.path.isdir(path):
        raise wrong_call(f"{option} takes a file, but '{path}' is a folder")
    if not os.access(path, os.R_OK):
        raise wrong_call(f"{option}: no permission to read '{path}'")


def parse(arguments: list[str]) -> Options:
    # getopt, unlike argparse, lets a value start with a dash, as that of --qemu does.
    try:
        pairs, commands = getopt.gnu_getopt(
            arguments, "h", [*SWITCHES, *(name + "=" for name in WITH_VALUE)])
    except getopt.GetoptError as error:
        allowed = ", ".join("--" + name for name in WITH_VALUE + SWITCHES)
        close = difflib.get_close_matches(error.opt.lower(), WITH_VALUE + SWITCHES, n=1)
        hint = f" (did you mean '--{close[0]}'?)" if close and close[0] != error.opt else ""
        raise wrong_call(f"{error.msg}{hint}; the options are {allowed}") from error
    options = Options()
    for setting in os.environ.get("PAGODA_SET", "").split():
        options.take_set(setting)
    for flag, value in pairs:
        name = "help" if flag == "-h" else flag[2:]
        if name in SWITCHES:
            setattr(options, name, True)
        else:
            getattr(options, "take_" + name.replace("-", "_"))(value)
    if options.root:
        attach_root(options, options.root)
    # A root on a disk has libraries of its own.
    if not any(setting.startswith("root=") for setting in options.settings):
        options.libraries = libraries.needed_by(options.files)
    check_no_disk_is_replaced(options)
    if options.beside and not options.report:
        raise wrong_call("--beside needs --report, to name the page that shows both runs")
    options.title = [word for pair in pairs if pair[0] in ("--set", "--mem") for word in pair]
    options.title += commands
    if len(commands) > 1:
        quoted = shlex.quote(" ".join(commands))
        raise wrong_call(f"the commands must be one argument; quote them: pagoda {quoted}")
    options.command = commands[0] if commands else None
    return options
