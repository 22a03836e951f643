"""The make targets that a newcomer or a packager types."""

import shutil
from pathlib import Path

from .helpers import ROOT, contains, equal, long, make, result, run


def check_installed(prefix):
    Path("link").symlink_to(prefix / "bin/pagoda")
    launch = ["./link", "--timeout", "60"]
    output = run([*launch, "--set", "frames=256", "pressure size=8M"]).stdout
    equal(result(output, "pressure")["corrupt"], 0)
    contains(run([*launch, "--gdb"], input="list kernel_main\npagoda walk $pc\n").stdout,
             "void kernel_main(", "state=present")


def test_installed_copy_runs():
    prefix = Path("a prefix, odd").resolve()
    make("install", f"PREFIX={prefix}")
    check_installed(prefix)


@long
def test_dist_builds_installs_and_runs_with_the_tree_gone():
    make("dist")
    tarball = max(ROOT.glob("build/pagoda-*.tar.gz"), key=lambda path: path.stat().st_mtime)
    run(["tar", "xf", tarball])
    tree, = Path().glob("pagoda-*")
    prefix = Path("a prefix, odd").resolve()
    make("-j2", "install", f"PREFIX={prefix}", folder=tree)

    equal(make(folder=tree).stdout, "")
    (tree / "kernel/monitor/history.h").touch()
    rebuilt = make("-j2", folder=tree).stdout
    contains(rebuilt, "kernel/monitor/history.c", "build/pagoda.iso")
    assert "kernel/lib/" not in rebuilt, rebuilt

    shutil.rmtree(tree)
    check_installed(prefix)


def test_run_without_a_terminal_ends_after_the_tour():
    contains(make("run", "OPTIONS=--timeout 60").stdout.lower(), "buddy", "clock", "dirty")


def test_help_lists_the_targets():
    targets = ("run", "test", "debug", "lint", "install", "dist", "clean")
    contains(make("help").stdout, *(f"make {target} " for target in targets))
