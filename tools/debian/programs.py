"""Runs the host's programs, and turns their failures into one kind of error."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path


class Failure(Exception):
    """Ends the build. Its text is for the user."""


def say(message: str) -> None:
    print(f"debian: {message}", file=sys.stderr, flush=True)


def run(*words: str | Path, folder: Path | None = None, data: bytes = b"") -> bytes:
    """Returns the output. The program never gets our standard input, which is the guest's."""
    # Debian leaves e2fsprogs out of an ordinary user's PATH, and we read apt's output in English.
    environment = {**os.environ, "PATH": os.environ.get("PATH", "") + ":/usr/sbin:/sbin",
                   "LC_ALL": "C"}
    try:
        done = subprocess.run(words, cwd=folder, env=environment, input=data, capture_output=True)
    except FileNotFoundError as error:
        raise Failure(f"this system has no {words[0]}") from error
    if done.returncode:
        raise Failure((done.stderr or done.stdout).decode(errors="replace").strip()
                      or f"{words[0]} ended with status {done.returncode}")
    return done.stdout
