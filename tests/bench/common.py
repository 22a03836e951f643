"""What the parts of `make bench` share: running either kernel, and keeping the verdicts."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DEBIAN_IMAGE = ROOT / "build/debian-for-tests.img"
missed = []


def output_of(*command):
    words = [str(word) for word in command]
    done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode != 0 or "FAILED" in done.stdout:
        sys.exit(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def pagoda(*arguments):
    return output_of(ROOT / "build/pagoda", "--timeout", "900", *arguments)


def linux(*arguments):
    return output_of(ROOT / "tests/bench/on-linux", *arguments)


def copy_debian_image(copy):
    """The image is built when a part first needs it. Each run gets a copy, which it may change."""
    output_of("make", "-C", ROOT, DEBIAN_IMAGE.relative_to(ROOT))
    output_of("cp", "--sparse=always", DEBIAN_IMAGE, copy)
    output_of("sync", copy)  # or the guest's first flush would wait for all of it


def judge(target, holds):
    print(f"{'met   ' if holds else 'MISSED'} {target}")
    if not holds:
        missed.append(target)
