"""Attaches gdb through a Unix socket in a private folder, so that no network port is opened."""

from __future__ import annotations

import contextlib
import glob
import json
import os
import re
import signal
import socket
import subprocess
import tempfile

from . import children, products
from .options import Options

LONGEST_FOLDER = 80  # a socket's whole path must fit in about 100 bytes


def socket_folder() -> str:
    """Where temporary files go, unless gdb could not reach a socket there."""
    folder = tempfile.gettempdir()
    # gdb takes a name with a colon for HOST:PORT.
    return "/tmp" if ":" in folder or len(os.fsencode(folder)) > LONGEST_FOLDER else folder


def where_symbols_are(options: Options) -> dict[str, str]:
    """The variables from which tools/gdb learns where the host has the guest's files."""
    def absolute(files: dict[str, str]) -> str:
        return json.dumps({name: os.path.abspath(path) for name, path in files.items()})

    root = options.root.path if options.root and options.root.format == "raw" else ""
    return {"PAGODA_ADDED_FILES": absolute(options.files),
            "PAGODA_LIBRARIES": absolute(options.libraries),
            "PAGODA_ROOT_IMAGE": root and os.path.abspath(root)}


class Debugger:
    """Listens before QEMU starts, so gdb may connect at any moment."""

    def __init__(self, cleanup: contextlib.ExitStack, own_loader: bool) -> None:
        self.own_loader = own_loader
        self.cleanup = cleanup
        folder = cleanup.enter_context(
            tempfile.TemporaryDirectory(prefix="pagoda-", dir=socket_folder()))
        self.path = os.path.join(folder, "gdb")
        self.listener = cleanup.enter_context(socket.socket(socket.AF_UNIX))
        self.listener.bind(self.path)
        self.listener.listen()

    def qemu_arguments(self) -> list[str]:
        return ["-chardev", f"socket,id=gdb,fd={self.listener.fileno()},server=on,wait=off",
                "-gdb", "chardev:gdb", "-S"]

    def attach(self, options: Options) -> subprocess.Popen[bytes]:
        self.listener.close()  # QEMU holds it now, and gdb must notice if QEMU has failed
        arguments = ["gdb", "-quiet", products.find("pagoda.elf")]
        if source := products.find_source():
            arguments += ["-directory", source]
        for helper in sorted(glob.glob(glob.escape(products.find("gdb")) + "/*.py")):
            arguments += ["-x", helper]
        if self.own_loader:
            symbols = re.sub(r"""([\s\\'"])""", r"\\\1", products.find("loader.elf"))
            arguments += ["-ex", f"with confirm off -- add-symbol-file {symbols}"]
        arguments += ["-ex", "set remotetimeout 30", "-ex", f"target remote {self.path}",
                      "-x", products.find("gdb/loader.gdb" if self.own_loader else "gdb/start.gdb")]
        signal.signal(signal.SIGINT, lambda number, frame: None)  # Ctrl-C is meant for gdb
        environment = {**os.environ, **where_symbols_are(options)}
        return self.cleanup.enter_context(children.running(arguments, "gdb", env=environment))
