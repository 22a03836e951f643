"""The live policy's state. Its struct is found from debug information, so a new one shows too."""

from __future__ import annotations

import itertools

import gdb

from . import frames, kernel

ARC_ONE = 1 << 32  # ARC keeps p in fixed point
LEGENDS = {"arc": "t[0] is T1 and t[1] is T2; b counts B1 and B2",
           "s3fifo": "queues[0] is the small queue and queues[1] the main one",
           "adaptive": "experience[CLASS][BAND] is what it has learnt; now is in ticks"}


def own_state(policy: gdb.Value) -> gdb.Value:
    """The struct, in the file that defines the policy's type, which begins with a policy."""
    block = gdb.block_for_pc(int(policy["type"]["start"]))
    for symbol in list(block.static_block) if block else []:
        if symbol.addr_class == gdb.SYMBOL_LOC_TYPEDEF and symbol.type.code == gdb.TYPE_CODE_STRUCT:
            fields = symbol.type.fields()
            if fields and fields[0].type.tag == "policy":
                return policy.cast(symbol.type.pointer()).dereference()
    raise gdb.GdbError("the policy's state is not a struct that begins with a struct policy")


def describe_page(link: int) -> str:
    number = frames.number_at(link)
    uses = int(frames.record(number)["policy"]["uses"])
    where = [frames.describe_mapping(entry) for entry in frames.mappings(number)] or ["unmapped"]
    more = f" (and {len(where) - 1} more)" if len(where) > 1 else ""
    return f"frame {number:#x} uses={uses} {where[0]}{more}"


def show_queue(name: str, queue: gdb.Value, has_hand: bool, most: int) -> None:
    count, parked = int(queue["count"]), sum(1 for _ in kernel.links(queue["parked"]))
    print(f"{name}: {count} pages, {parked} parked; from the {'hand' if has_hand else 'front'}")
    for place, link in enumerate(itertools.islice(kernel.links(queue["pages"]), most)):
        print(f"{'hand ->' if has_hand and place == 0 else '':7} {describe_page(link)}")
    if count - parked > most:
        print(f"{'':7} and {count - parked - most} more")


def show_ranking(name: str, ranking: gdb.Value, most: int) -> None:
    count, parked = int(ranking["count"]), int(ranking["capacity"] - ranking["first_parked"])
    print(f"{name}: {count + parked} pages, {parked} parked; from the top of the heap")
    for slot in (ranking["slots"][index] for index in range(min(count, most))):
        print(f"{'':7} rank {int(slot['rank']):#x} {describe_page(int(slot['page']))}")
    if count > most:
        print(f"{'':7} and {count - most} more")


def show_ring(name: str, ring: gdb.Value, most: int) -> None:
    length, hand = int(ring["length"]), int(ring["hand"])
    count = length - int(ring["empty_count"])
    parked = int(ring["marked"][kernel.constant("RING_PARKED")])
    print(f"{name}: {count} pages, {parked} parked; from the hand")
    places = (int(ring["pages"][(hand + step) % length]) for step in range(length))
    for place, page in enumerate(itertools.islice(filter(None, places), most)):
        print(f"{'hand ->' if place == 0 else '':7} {describe_page(page)}")
    if count > most:
        print(f"{'':7} and {count - most} more")


def show_member(name: str, value: gdb.Value, has_hand: bool, most: int) -> None:
    kind = value.type.strip_typedefs()
    if kind.tag == "queue":
        show_queue(name, value, has_hand, most)
    elif kind.tag == "ranking":
        show_ranking(name, value, most)
    elif kind.tag == "ring":
        show_ring(name, value, most)
    elif kind.tag == "sampler":
        print(f"{name}: draws from {int(value['pages']['count'])} pages")
    elif kind.tag == "ghosts":
        print(f"{name}: ghosts", *(int(count) for count in kernel.items(value["count"])))
    elif kind.code == gdb.TYPE_CODE_ARRAY:
        for index, item in enumerate(kernel.items(value)):
            show_member(f"{name}[{index}]", item, has_hand, most)
    elif kind.code == gdb.TYPE_CODE_STRUCT:
        for field in kind.fields():
            show_member(f"{name}.{field.name}", value[field], has_hand, most)
    else:
        print(f"{name}: {int(value) if kind.code == gdb.TYPE_CODE_INT else value}")


def show(most: int) -> None:
    policy = kernel.variable("live_policy")
    kind, state = policy["type"], own_state(policy)
    name = kind["name"].string()
    print(f"policy name={name} frames={int(kernel.variable('page_pool')['limit'])} "
          f"active={int(policy['resident'])}\nrule: {kind['summary'].string()}")
    if name in LEGENDS:
        print(f"key: {LEGENDS[name]}")
    for field in state.type.fields()[1:]:
        if (name, field.name) == ("arc", "p"):
            print(f"p: {int(state[field]) / ARC_ONE:.2f}")
        else:
            show_member(field.name or "", state[field], bool(kind["hand"]), most)
