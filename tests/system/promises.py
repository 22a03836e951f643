"""What the steps of tests/programs/scribe.c allow a volume to hold after a power cut."""

import bisect
import struct

SECTOR = 512
STAMP = 0x53435242
ZEROS = 0  # a sector is known by the step that wrote it, or is this, or None past the file's end
DIRECTORY = "directory"


class Broken(AssertionError):
    """A promise that was not kept. The first argument names its kind."""


def latest(entries, step):
    """The index of the last of the (step, ...) entries that is not after `step`."""
    return bisect.bisect_left(entries, (step + 1,)) - 1


class File:
    def __init__(self, step):
        self.id = step
        self.versions = [(step, ())]
        self.synced = [(step,)]
        self.synced_ranges = []

    def change(self, step, size, first=0, count=0):
        sectors = list(self.versions[-1][1][:size])
        sectors += [ZEROS] * (size - len(sectors))
        sectors[first:first + count] = [step] * count
        self.versions.append((step, tuple(sectors)))

    def decode(self, data):
        found = []
        for index, start in enumerate(range(0, len(data), SECTOR)):
            sector = data[start:start + SECTOR]
            step = int.from_bytes(sector[12:16], "little")
            stamp = struct.pack("<4I", STAMP, self.id, index, step) if step else bytes(16)
            if sector != stamp * (SECTOR // 16):
                raise Broken("foreign data", f"file {self.id}, sector {index}: {sector[:16].hex()}")
            found.append(step)
        return found

    def check(self, data, done):
        """Each sector is as it was last acknowledged, or as some later step left it."""
        found = self.decode(data)
        floor = self.synced[max(0, latest(self.synced, done))][0]
        start, end = latest(self.versions, floor), latest(self.versions, done + 1) + 1
        size = max(len(found), *(len(sectors) for _, sectors in self.versions[start:end]))
        starts = [start] * size
        for step, first, count in self.synced_ranges:
            if floor < step <= done:
                starts[first:first + count] = [latest(self.versions, step)] * count
        for index, step in enumerate(found + [None] * (size - len(found))):
            allowed = [sectors[index] if index < len(sectors) else None
                       for _, sectors in self.versions[starts[index]:end]]
            if step not in allowed and not (step == ZEROS and None in allowed):
                raise Broken("lost data", f"file {self.id}, sector {index} is of step {step}, "
                                          f"not of {set(allowed)}")


class Promises:
    """Has a method for each kind of line that the scribe prints."""

    def __init__(self, output):
        self.files = {}
        self.names = [(0, {})]
        self.names_synced = [(0, 0)]  # from this step on, the names are no older than that one
        self.changed = {}  # the last step that changed each directory
        lines = [line.split()[1:] for line in output.splitlines() if line.startswith("step ")]
        for self.step, (kind, *words) in enumerate(lines, 1):
            getattr(self, kind)(*words)

    def set_names(self, changes):
        names = {**self.names[-1][1], **changes}
        self.names.append((self.step, {path: what for path, what in names.items() if what}))
        self.changed.update({path.split("/")[0]: self.step for path in changes})

    def keep_names(self, step):
        self.names_synced.append((self.step, max(step, self.names_synced[-1][1])))

    def mkdir(self, path):
        self.set_names({path: DIRECTORY})

    def create(self, path):
        self.files[str(self.step)] = File(self.step)
        self.set_names({path: self.files[str(self.step)]})

    def unlink(self, path):
        self.set_names({path: None})

    rmdir = unlink

    def rename(self, old, new):
        self.set_names({old: None, new: self.names[-1][1][old]})

    def truncate(self, number, size):
        self.files[number].change(self.step, int(size))

    def write(self, number, first, count):
        file, first, count = self.files[number], int(first), int(count)
        file.change(self.step, max(len(file.versions[-1][1]), first + count), first, count)

    def write_sync(self, number, first, count):
        self.write(number, first, count)
        self.files[number].synced_ranges.append((self.step, int(first), int(count)))
        self.keep_names(int(number))

    def fsync(self, number):
        self.files[number].synced.append((self.step,))
        self.keep_names(int(number))

    def fsync_directory(self, path):
        self.keep_names(self.changed[path])

    def sync(self):
        for file in self.files.values():
            file.synced.append((self.step,))
        self.keep_names(self.step)

    def check(self, tree, done):
        """
        `done` steps had returned, and the next may have begun. The names must be all those of one
        moment, no earlier than was acknowledged: so a rename is whole.
        """
        floor = self.names_synced[latest(self.names_synced, done)][1]
        fault = Broken("wrong names", f"those of no step from {floor} on: {sorted(tree)}")
        for _, names in self.names[latest(self.names, floor):latest(self.names, done + 1) + 1]:
            if names.keys() == tree.keys():
                try:
                    for path, file in names.items():
                        if file != DIRECTORY:
                            file.check(tree[path], done)
                    return
                except Broken as broken:
                    fault = broken
        raise fault
