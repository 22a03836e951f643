"""Fetches packages and all that they depend on into the user's cache, from apt's own sources."""

from __future__ import annotations

import fcntl
import os
import shutil
from pathlib import Path

from .programs import Failure, run, say

APT = Path(__file__).resolve().with_name("apt-i386")

# The image's /usr is merged from the start. Told so, apt leaves out the package that would merge
# it, and with that all of Perl.
ALREADY_INSTALLED = """\
Package: usr-is-merged
Status: install ok installed
Architecture: all
Version: 999
"""


def cache_folder() -> Path:
    caches = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(caches, "pagoda/apt").absolute()


def apt_get(*arguments: str, folder: Path | None = None) -> list[list[str]]:
    """The words of each line that it prints."""
    output = run(APT, cache_folder(), "apt-get", *arguments, folder=folder)
    return [line.split() for line in output.decode(errors="replace").splitlines() if line.strip()]


def with_dependencies(packages: list[str]) -> list[str]:
    # Without Pattern-Only, apt takes a name that it does not know for a regular expression.
    plan = apt_get("install", "--simulate", "--no-install-recommends",
                   "-o", "APT::Cmd::Pattern-Only=true", *packages)
    return sorted(words[1] for words in plan if words[0] == "Inst")


def fetch(packages: list[str]) -> list[Path]:
    """The .deb files. One that is in the cache already is not fetched again."""
    if not shutil.which("apt-get"):
        raise Failure("this system has no apt-get; build the image on Debian, and copy it here")
    cache = cache_folder()
    cache.mkdir(parents=True, exist_ok=True)
    with open(cache / "in-use", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # apt would fail, not wait, if two builds ran at once
        (cache / "status").write_text(ALREADY_INSTALLED)
        try:
            apt_get("update", "--error-on=any")
        except Failure as failure:
            say(f"going on with the lists in the cache, since apt-get said:\n{failure}")
        names = with_dependencies(packages)
        say(f"fetching {len(names)} packages into {cache}")
        apt_get("download", *names, folder=cache / "archives")
        # apt names only the files that the current folder lacks, so we ask in another one.
        listed = apt_get("download", "--print-uris", *names, folder=cache)
    return [cache / "archives" / words[1] for words in listed]
