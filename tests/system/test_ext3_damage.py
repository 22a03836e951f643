"""Damage that is found on a mounted volume: it is recorded, and it does not spread."""

import re
from pathlib import Path

from .helpers import contains, equal, long, pagoda
from .volumes import (IMAGE, blocks_of, debugfs, expect_clean, expect_marked_with_errors, header,
                      inode_of, make_image, noise, patch, read, shell, shell_arguments,
                      shell_then_power_cut, tool)

BLOCK = 1024
DATA = noise(20 * BLOCK)


def run_script(script):
    return pagoda(*shell_arguments(script, []))


def make_bad_directory(*options, **how):
    make_image(*options, size="4M", files={"bad/file": b"x", "held": DATA}, **how)
    patch(blocks_of("bad")[0] * BLOCK + 4, b"\x03\x00")  # the first entry's length


def meets_damage(setting, **how):
    """Work that was done before the damage is found must not be lost."""
    make_bad_directory("-e", setting, **how)
    done = run_script("echo 1 >before; ls bad || :; sync; echo 2 >after || :; sync;"
                      "grep vda /proc/mounts")
    goes_on = setting == "continue"
    contains(done.stdout, " rw," if goes_on else " ro,")
    contains(done.stderr, "is damaged (a bad entry in directory", "e2fsck")
    equal(f"now read-only, because it is set to errors={setting}" in done.stderr, not goes_on)
    equal((read("before"), "after" in debugfs("ls")), (b"1\n", goes_on))
    equal(header()["Filesystem state"], "clean with errors")
    expect_marked_with_errors()


def test_damage_is_recorded_and_work_goes_on():
    meets_damage("continue")


def test_damage_is_recorded_and_the_volume_turns_read_only():
    meets_damage("remount-ro")
    again = run_script("grep vda /proc/mounts")
    contains(again.stdout, " ro,")
    contains(again.stderr, "marked as having errors", "e2fsck", "errors=remount-ro")


@long
def test_errors_panic_only_stops_writing():
    meets_damage("panic")


@long
def test_damage_is_recorded_on_ext2():
    meets_damage("continue", kind="ext2")


@long
def test_damage_is_recorded_when_nothing_else_is_written():
    make_bad_directory()
    shell_then_power_cut("ls bad >/dev/null 2>&1 || :")
    expect_marked_with_errors()


@long
def test_record_of_damage_survives_the_replay_of_an_older_superblock():
    """The orphan puts the superblock in the log."""
    make_bad_directory()
    shell_then_power_cut("exec 3<held; rm held; sync .; ls bad >/dev/null 2>&1 || :")
    Path("copy").write_bytes(Path(IMAGE).read_bytes())
    contains(tool("e2fsck", "-y", "copy", status=None).stdout, "recovering journal", "check forced")
    contains(pagoda("--disk", IMAGE, "sync").stderr, "marked as having errors")
    expect_marked_with_errors()


def metadata_blocks():
    """One of each kind. Those of a group are group 1's, and the journal lies elsewhere."""
    group = tool("dumpe2fs", IMAGE).stdout.partition("Group 1:")[2]
    places = {"superblock": r"Backup superblock at (\d+)", "descriptors": r"descriptors at (\d+)",
              "reserved": r"Reserved GDT blocks at \d+-(\d+)", "bitmap": r"Block bitmap at (\d+)",
              "inode bitmap": r"Inode bitmap at (\d+)", "table": r"Inode table at \d+-(\d+)"}
    found = {kind: int(re.search(pattern, group)[1]) for kind, pattern in places.items()}
    return {**found, "journal": blocks_of("<8>")[-1],
            "indirect": int(re.search(r"\(IND\):(\d+)", debugfs("stat <8>"))[1]),
            "resize": int(re.search(r"\(DIND\):(\d+)", debugfs("stat <7>"))[1])}


def make_small_groups(*options, files):
    make_image("-g", 2048, "-N", 128, "-E", "resize=20000", *options, size="8M", files=files)


def contents(block):
    return Path(IMAGE).read_bytes()[block * BLOCK:][:BLOCK]


def count_as_free(group, kind, change=1):
    free = re.findall(rf"(\d+) free {kind}s?,", debugfs("stats"))[group]
    return f"set_bg {group} free_{kind}s_count {int(free) + change}"


def fills_the_volume_around(*kinds):
    """The counts are made to agree with the bitmaps, so only the blocks' places give them away."""
    make_small_groups(files={"in": DATA})
    blocks = [metadata_blocks()[kind] for kind in kinds]
    for block in blocks:
        debugfs(f"freeb {block}", count_as_free((block - 1) // 2048, "block"), write=True)
    done = run_script("for n in 1 2 3 4; do dd if=/dev/zero bs=64k >>out || :; done")
    contains(done.stderr, "its own metadata is marked free")
    assert len(read("out")) > 2**20, "the sound groups were not used"
    assert not set(blocks) & set(blocks_of("out"))
    expect_marked_with_errors()
    for block in blocks:
        debugfs(f"setb {block}", count_as_free((block - 1) // 2048, "block", -1), write=True)
    debugfs("ssv state 1", write=True)
    tool("e2fsck", "-fn", IMAGE)
    equal(read("in"), DATA)


def test_bitmap_cannot_hand_out_the_journal_or_a_spare_superblock():
    fills_the_volume_around("journal", "superblock")


@long
def test_bitmap_cannot_hand_out_any_metadata():
    for kind in "descriptors", "reserved", "bitmap", "inode bitmap", "table", "indirect", "resize":
        fills_the_volume_around(kind)


def test_files_cannot_reach_metadata_or_take_inodes_in_use():
    names = [f"f{number}" for number in range(9)]
    make_small_groups(files={**dict.fromkeys(names, b"x" * BLOCK), "tree": DATA, "kept": DATA})
    blocks = dict(zip(names, metadata_blocks().values()))
    debugfs(*(f"sif {name} block[0] {block}" for name, block in blocks.items()),
            f"sif tree block[IND] {blocks['f5']}", "freei kept", count_as_free(0, "inode"),
            write=True)
    before, kept = {block: contents(block) for block in blocks.values()}, inode_of("kept")
    output = shell(f"""touch new || touch new
        for f in {' '.join(names)} tree; do
            if cat $f >/dev/null; then echo read $f; fi
            if dd if=kept of=$f bs=4k conv=notrunc; then echo wrote $f; fi
            rm $f
        done 2>/dev/null""", status=None)
    equal(re.findall(r"(?:read|wrote) \w+", output), [])
    changed = {block for block in before if contents(block) != before[block]}
    assert changed <= {blocks["f4"]}, changed  # the inode bitmap that `new` came from
    for block in blocks.values():
        contains(debugfs(f"testb {block}"), "marked in use")
    equal(read("kept"), DATA)
    assert inode_of("new") != kept
    expect_marked_with_errors()


@long
def test_bitmap_that_disagrees_with_its_count_is_not_used():
    make_small_groups(files={"in": DATA})
    debugfs(f"freeb {blocks_of('in')[0]}", write=True)
    contains(run_script("cp in out || cp in out").stderr, "more free than is counted")
    equal((read("in"), read("out")), (DATA, DATA))


@long
def test_hundreds_of_full_bitmaps_that_are_counted_as_free_only_refuse():
    make_image("-g", 256, "-N", 2560, "-O", "^resize_inode", size="80M", files={"file": b""})
    for block in re.findall(r"Block bitmap at (\d+)", tool("dumpe2fs", IMAGE).stdout):
        patch(int(block) * BLOCK, b"\xff" * BLOCK)
    contains(run_script("echo x >file || echo refused").stdout, "refused")


@long
def test_of_two_entries_with_one_name_the_one_that_was_found_is_removed():
    make_image(size="4M", files={"empty": b""})
    debugfs("mkdir dir", "expand dir", "cd dir",
            *(f"write files/empty {name}" for name in ("aaaa", "between", "bbbb")), write=True)
    first = inode_of("dir/aaaa")
    patch(Path(IMAGE).read_bytes().index(b"bbbb"), b"aaaa")
    equal(shell("stat dir/between >/dev/null; rm dir/aaaa; stat -c %i dir/aaaa"), f"{first}\n")
    expect_clean()


@long
def test_sound_volumes_of_every_layout_can_be_filled():
    Path("bad").write_text("5000\n7000\n")
    for options in (["-O", "^sparse_super,^resize_inode"], ["-O", "sparse_super2"], ["-l", "bad"],
                    ["-r", 0, "-O", "none"], ["-E", "stride=64"]):
        make_image("-g", 1024, "-N", 96, *options, size="12M",
                   kind="ext2" if "none" in options else "ext3")
        done = run_script("touch $(seq 100) || :; dd if=/dev/zero of=1 bs=64k || :")
        equal((done.stderr, header()["Free inodes"]), ("", "0"))
        assert int(header()["Free blocks"]) < 8
        expect_clean()
