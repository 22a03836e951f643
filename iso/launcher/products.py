"""Finds the image and its companions: beside the launcher, or where `make install` put them."""

import os
import sys

from .status import MACHINE_FAILED, Stop


def find(name: str) -> str:
    here = os.path.dirname(os.path.realpath(sys.argv[0]))
    folders = (here, os.path.join(os.path.dirname(here), "share", "pagoda"))
    for folder in folders:
        if os.path.exists(os.path.join(folder, "pagoda.iso")):
            return os.path.join(folder, name)
    raise Stop(MACHINE_FAILED, f"no pagoda.iso in {' or '.join(folders)}; `make` builds it")
