"""Unpacks packages into a folder, and does what their installation scripts would have done.

Those scripts need root and a running i386 system, so none is run. Few of their effects matter to
programs that need no service, and each of those has a function here.
"""

from __future__ import annotations

import contextlib
import io
import os
import re
import shutil
import tarfile
from pathlib import Path

from .programs import Failure, run, say

MERGED_INTO_USR = ("bin", "sbin", "lib")
FOLDERS = ("dev", "proc", "tmp", "host", "mnt", "opt", "root", "var/tmp", "usr/local/bin",
           "usr/local/lib", "sys/devices/system/cpu/cpu0")
COPIES = {"etc/passwd": "usr/share/base-passwd/passwd.master",
          "etc/group": "usr/share/base-passwd/group.master",
          "etc/profile": "usr/share/base-files/profile",
          "etc/nsswitch.conf": "usr/share/libc-bin/nsswitch.conf",
          "etc/inputrc": "usr/share/readline/inputrc",
          "root/.profile": "usr/share/base-files/dot.profile",
          "root/.bashrc": "usr/share/base-files/dot.bashrc"}
# Pagoda has no /sys, but programs count the processors there, and there is always one.
TEXTS = {"sys/devices/system/cpu/online": "0\n", "sys/devices/system/cpu/possible": "0\n"}
LINKS = {"etc/mtab": "../proc/mounts", "var/run": "../run"}

# As in `update-alternatives --install /usr/bin/cc cc /usr/bin/gcc 20 --slave LINK NAME TARGET`.
ALTERNATIVE = re.compile(r"--(?:install|slave)\s+(/[\w/.+-]+)\s+\S+\s+(/[\w/.+-]+)(?:\s+(-?\d+))?")


def unpack(tree: Path, debs: list[Path]) -> None:
    for name in MERGED_INTO_USR:
        (tree / "usr" / name).mkdir(parents=True)
        (tree / name).symlink_to(f"usr/{name}")
    for deb in debs:
        run("tar", "--extract", "--file=-", "--keep-directory-symlink", "--preserve-permissions",
            "--no-same-owner", folder=tree, data=run("dpkg-deb", "--fsys-tarfile", deb))


def is_free(tree: Path, path: Path) -> bool:
    """A package's absolute link leads out of the tree here, so we write through none of those."""
    folder = path.parent.resolve()
    return folder.is_relative_to(tree) and folder.is_dir() and not os.path.lexists(path)


def add_basic_files(tree: Path) -> None:
    for name in FOLDERS:
        (tree / name).mkdir(parents=True, exist_ok=True)
    for name in ("tmp", "var/tmp"):
        (tree / name).chmod(0o1777)
    for name, source in COPIES.items():
        if (tree / source).is_file() and is_free(tree, tree / name):
            shutil.copyfile(tree / source, tree / name)
    for name, text in TEXTS.items():
        (tree / name).write_text(text)
    for name, target in LINKS.items():
        if is_free(tree, tree / name):
            (tree / name).symlink_to(target)


def installation_script(deb: Path) -> str:
    with tarfile.open(fileobj=io.BytesIO(run("dpkg-deb", "--ctrl-tarfile", deb))) as control:
        script = control.extractfile("./postinst") if "./postinst" in control.getnames() else None
        return script.read().decode(errors="replace").replace("\\\n", " ") if script else ""


def add_alternatives(tree: Path, debs: list[Path]) -> None:
    """Names such as cc and awk, which go to the package that offers the highest priority."""
    offers = []
    for deb in debs:
        priority = 0
        for link, target, number in ALTERNATIVE.findall(installation_script(deb)):
            priority = int(number or priority)  # a --slave has that of its --install
            offers.append((priority, link, target))
    for _, link, target in sorted(offers, reverse=True):
        if os.path.lexists(tree / target[1:]) and is_free(tree, tree / link[1:]):
            (tree / link[1:]).symlink_to(target)


def compile_python(tree: Path) -> None:
    """Bytecode is the same on every processor, so the host's Python of that version can make it."""
    for library in tree.glob("usr/lib/python3.*"):
        python = shutil.which(library.name, path=f"/usr/bin:{os.environ.get('PATH', '')}")
        if not python:
            say(f"this system has no {library.name}, so the guest will compile each module when "
                "it first imports it")
            continue
        # Python's own tests are many, seldom run, and in part wrong on purpose.
        with contextlib.suppress(Failure):
            run(python, "-I", "-m", "compileall", "-qq", "-j0", "-x", r"/test/(.*/)?test_",
                "--invalidation-mode=timestamp", "-s", tree, "-p", "/", "-e", tree, library,
                tree / "usr/lib/python3")


def build(tree: Path, debs: list[Path]) -> None:
    unpack(tree, debs)
    add_basic_files(tree)
    add_alternatives(tree, debs)
    compile_python(tree)
