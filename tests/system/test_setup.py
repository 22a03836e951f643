"""iso/setup, on a PATH where gdb is missing and apt-get, sudo and id are stand-ins."""

import shutil
from pathlib import Path

from .helpers import ROOT, contains, equal, run


def tool(name, body):
    path = Path("bin", name)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


def machine(user=0, debian=True):
    Path("bin").mkdir()
    Path("calls").touch()
    for name in ("env", "cp"):
        Path("bin", name).symlink_to(shutil.which(name))
    tool("id", f"echo {user}")
    tool("sudo", 'echo sudo >>calls; "$@"')
    if debian:
        tool("apt-get", 'echo "apt-get $*" >>calls; case $* in *install*) cp bin/id bin/gdb; esac')


def setup(*arguments, status=0, **variables):
    done = run([ROOT / "iso/setup", *arguments, "debug"], status=status,
               env={"PATH": str(Path("bin").resolve()), **variables})
    return done.stderr, Path("calls").read_text()


def test_installs_what_is_missing_once():
    machine()
    said, calls = setup()
    contains(said, "installing with apt-get: gdb")
    contains(calls, "update", "install -y --no-install-recommends gdb")
    assert "sudo" not in calls
    equal(setup(), ("", calls))


def test_uses_sudo_when_not_root():
    machine(user=1000)
    contains(setup()[1], "sudo\napt-get")


def test_can_be_told_not_to_install():
    machine()
    for said, calls in (setup(status=1, PAGODA_NO_INSTALL="1"), setup("--check", status=1)):
        contains(said, "names: gdb")
        equal(calls, "")


def test_names_what_is_missing_on_other_systems():
    machine(debian=False)
    contains(setup(status=1)[0], "no apt-get", "names: gdb")
