"""--add: finds the loader and the libraries that dynamically linked files need.

The search follows that of ld.so(8), but starts with the added files, and looks in the program's
own tree before the host's folders. In the guest the loader lies where the program expects it, and
each library is /lib/NAME, where every loader looks.
"""

from __future__ import annotations

import filecmp
import os
import posixpath
import re
from typing import Iterable, NamedTuple

from . import elf, library_folders
from .elf import Elf
from .status import Stop, wrong_call

GUEST_FOLDER = "/host"  # where the added files are, and where a program starts
ORIGIN = re.compile(r"\$ORIGIN\b|\$\{ORIGIN\}")


class User(NamedTuple):
    """A file whose needs are to be met."""

    file: Elf
    trees: list[str]
    inherited: list[str]  # a DT_RPATH, unlike a DT_RUNPATH, also serves the libraries' libraries


def with_origin(text: str, folder: str) -> str:
    return ORIGIN.sub(lambda match: folder, text)


def on_host(paths: list[str], user: User) -> list[str]:
    """All that paths in a file's headers may mean here."""
    origin = os.path.dirname(os.path.realpath(user.file.path))
    in_trees = [library_folders.inside(tree, path)
                for path in paths if os.path.isabs(path) for tree in user.trees]
    return in_trees + [with_origin(path, origin) for path in paths]


def in_guest(path: str) -> str:
    return posixpath.normpath(posixpath.join(GUEST_FOLDER, with_origin(path, GUEST_FOLDER)))


def first_usable(paths: Iterable[str]) -> Elf | None:
    """A folder may hold a file of the right name for another processor."""
    return next(filter(None, map(elf.read, paths)), None)


def first_in(folders: list[str], name: str) -> Elf | None:
    return first_usable(os.path.join(folder, name) for folder in folders)


def installed(name: str, user: User) -> Elf | None:
    return (first_usable(library_folders.inside(tree, f"{folder}/{name}")
                         for tree in user.trees for folder in library_folders.USUAL)
            or first_in(library_folders.of_the_host(), name))


def missing(name: str, user: User, program: Elf) -> Stop:
    who = f"'{program.path}' needs"
    if user.file is not program:
        who += f" '{user.file.path}', which needs"
    shown = name if name.isprintable() else ascii(name)
    return wrong_call(f"--add: {who} {shown}, and no i386 file of that name was found; give it "
                      "with --add too, or name its folder in LD_LIBRARY_PATH")


class Search:
    def __init__(self, added: list[Elf]) -> None:
        self.added = {name: file for file in added
                      for name in (file.soname, os.path.basename(file.path)) if name}
        self.found: dict[str, Elf] = {}  # by the path in the guest

    def by_path(self, path: str, user: User) -> Elf | None:
        """For a file that is named with its folder, as after `gcc main.c ./libmine.so`."""
        beside = os.path.join(os.path.dirname(user.file.path), path)
        return (self.added.get(os.path.basename(path))
                or first_usable([*on_host([path], user), beside]))

    def by_name(self, name: str, user: User, rpath: list[str]) -> Elf | None:
        folders = [*rpath, *library_folders.of_the_environment(),
                   *on_host(user.file.runpath, user)]
        # Programs that ask for no particular copy share the one that was found first.
        return (self.added.get(name) or first_in(folders, name) or self.found.get(f"/lib/{name}")
                or installed(name, user))

    def loader(self, path: str, user: User) -> Elf | None:
        folder, name = os.path.split(path)
        if folder != "/lib" or name in self.added:
            return self.by_path(path, user)
        # The C library works only with the loader that was built with it.
        libc = self.found.get("/lib/libc.so.6")
        return (self.found.get(path) or (libc and first_in([os.path.dirname(libc.path)], name))
                or self.by_name(name, user, []))

    def keep(self, place: str, file: Elf) -> None:
        earlier = self.found.setdefault(place, file)
        if earlier.path != file.path and not filecmp.cmp(earlier.path, file.path, shallow=False):
            raise wrong_call(f"--add: '{earlier.path}' and '{file.path}' would both be {place}; "
                             "choose one by giving it with --add")

    def bring_for(self, program: Elf) -> None:
        first = User(program, library_folders.trees_around(program.path), [])
        # The C library needs the loader too, which by then is in memory.
        users, seen = [first], {os.path.basename(program.loader or "")}
        for user in users:  # the list grows, so the order is breadth-first, like the loader's
            rpath = [] if user.file.runpath else on_host(user.file.rpath, user)
            for name in user.file.needed:
                if name in seen:
                    continue
                seen.add(name)
                if "/" in name:
                    place, file = in_guest(name), self.by_path(name, user)
                else:
                    folders = [] if user.file.runpath else rpath + user.inherited
                    place, file = f"/lib/{name}", self.by_name(name, user, folders)
                if not file:
                    raise missing(name, user, program)
                self.keep(place, file)
                users.append(User(file, user.trees, rpath + user.inherited))
        if program.loader:
            if not (loader := self.loader(program.loader, first)):
                raise missing(program.loader, first, program)
            self.keep(in_guest(program.loader), loader)


def needed_by(files: dict[str, str]) -> dict[str, str]:
    """For the added files, by name: each further file's path in the guest, and on the host."""
    added = list(filter(None, map(elf.read, files.values())))
    search = Search(added)
    # Programs go first, since an added library may count on its program's search path.
    for file in sorted(added, key=lambda file: not file.loader):
        search.bring_for(file)
    there_already = {in_guest(name) for name in files}
    return {place: file.path for place, file in search.found.items() if place not in there_already}
