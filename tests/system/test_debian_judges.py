"""Two judges that others wrote for Linux: stress-ng, and Python's own tests."""

import re

from . import debian, volumes
from .helpers import equal, long

# Each stressor with its options. The sizes exceed the 8 MiB of frames, but fit the swap disk.
MEMORY_STRESSORS = {
    "bigheap": "", "brk": "", "fault": "", "futex": "", "madvise": "",
    "malloc": "--malloc-max 1024", "memfd": "--memfd-bytes 4M --memfd-fds 16", "mincore": "",
    "mlock": "", "mmap": "--mmap-bytes 16M", "mmapaddr": "", "mmapfixed": "", "mmapfork": "",
    "mmapmany": "", "mprotect": "", "mremap": "--mremap-bytes 16M", "msync": "--msync-bytes 12M",
    "msyncmany": "", "munmap": "", "pagemove": "", "pageswap": "", "seal": "",
    "shm": "--shm-bytes 2M", "shm-sysv": "--shm-sysv-bytes 2M", "stack": "", "stackmmap": "",
    "vm": "--vm-bytes 16M", "vm-addr": ""}
FILE_STRESSORS = {
    "chmod": "", "copy-file": "", "dentry": "", "dir": "", "dup": "",
    "fallocate": "--fallocate-bytes 16M",
    "fcntl": "", "flock": "", "fpunch": "", "getdent": "", "hdd": "--hdd-bytes 16M", "io": "",
    # Its first operation can wait for seconds on the host's disk, so it ends by a count instead.
    "iomix": "--iomix-bytes 12M --iomix-ops 2000 --timeout 60",
    "link": "", "lockf": "", "open": "", "pipe": "",
    "readahead": "--readahead-bytes 16M", "rename": "", "seek": "", "sendfile": "", "symlink": "",
    "sync-file": "--sync-file-bytes 16M", "utime": "", "zero": ""}
SECONDS_EACH = 2

PYTHON_MODULES = ("test_mmap", "test_fileio", "test_resource")
SKIPPED_ON_LINUX_TOO = "requires Windows|cannot run on 32-bit|could not encode"


def check_stressors(stressors):
    """stress-ng's status is 0 after some failures, and after doing nothing, so we read its log."""
    output = debian.bash("".join(
        f"echo '=== {name}'; stress-ng --{name} 1 --timeout {SECONDS_EACH} {options} --verify "
        "--metrics-brief 2>&1 || echo fail: status $?\n" for name, options in stressors.items()))
    logs = dict(log.split("\n", 1) for log in output.split("=== ")[1:])
    equal(list(logs), list(stressors))
    failed = [f"{name}:\n{log}" for name, log in logs.items()
              if re.search(r"\b(fail|error|warn):|skipping|killed", log)
              or not re.search(rf"\] {name} +[1-9]\d* .* successful run", log, re.DOTALL)]
    assert not failed, "\n".join(failed)
    volumes.expect_clean(debian.IMAGE)


@long
def test_stress_ng_verifies_memory():
    check_stressors(MEMORY_STRESSORS)


@long
def test_stress_ng_verifies_files():
    check_stressors(FILE_STRESSORS)


@long
def test_pythons_own_tests_pass():
    modules = " ".join(f"test.{name}" for name in PYTHON_MODULES)
    output = debian.bash(f"python3 -m unittest -v {modules}")
    for name in PYTHON_MODULES:
        assert re.search(rf"\(test\.{name}\..* ok$", output, re.MULTILINE), output
    # A case that finds a call missing skips itself, and that must not pass for success.
    reasons = re.findall(r"\.\.\. skipped (.*)", output)
    equal([reason for reason in reasons if not re.search(SKIPPED_ON_LINUX_TOO, reason)], [])
    volumes.expect_clean(debian.IMAGE)
