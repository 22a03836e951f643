"""Finds the image and its companions: beside the launcher, or where `make install` put them."""

from __future__ import annotations

import os
import pkgutil
import sys

from .status import MACHINE_FAILED, Stop

KERNELS = ("pagoda.iso", "pagoda.elf")  # a build without GRUB has only the second


def find(name: str) -> str:
    here = os.path.dirname(os.path.realpath(sys.argv[0]))
    folders = (here, os.path.join(os.path.dirname(here), "share", "pagoda"))
    for folder in folders:
        if any(os.path.exists(os.path.join(folder, kernel)) for kernel in KERNELS):
            return os.path.join(folder, name)
    raise Stop(MACHINE_FAILED,
               f"no {' or '.join(KERNELS)} in {' or '.join(folders)}; `make` builds them")


def has(name: str) -> bool:
    return os.path.exists(find(name))


def version() -> str:
    """The build puts the Makefile's VERSION into the launcher's archive."""
    return (pkgutil.get_data("launcher", "version") or b"").decode().strip()


def find_source() -> str | None:
    """The installed copy of the source, or the tree above build/ or a folder in it."""
    for place in ("source", "..", "../.."):
        if has(place + "/kernel/main.c"):
            return os.path.normpath(find(place))
    return None
