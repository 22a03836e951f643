"""Takes the bodies out of named functions in the text of C files.

It needs no parser, because clang-format puts a function's two braces, and no others, alone in the
first column.
"""

from __future__ import annotations

import re

from .catalog import source_file
from .refusal import Refusal

STUB = "    STILL_TO_WRITE();\n"
STUB_HEADER = "kernel/lib/unwritten.h"
COMMENT = r"(?P<comment>^/\*(?:(?!\*/).)*\*/\n)?"

Texts = dict[str, str]  # by path


def head_pattern(name: str) -> str:
    return rf"{COMMENT}(?P<head>^\w[^;{{}}()\n]*\b{name}\([^;{{}}]*\))"


def find_definition(texts: Texts, path: str, name: str) -> re.Match[str]:
    pattern = head_pattern(name) + r"\n\{\n(?P<body>.*?)^\}\n"
    if found := re.search(pattern, texts[path], re.MULTILINE | re.DOTALL):
        return found
    raise Refusal(f"{path} does not define {name}, which tools/labs/catalog.py names")


def contract_of(texts: Texts, path: str, name: str) -> str:
    """The comment on a function's declaration in its header, and the one on its definition."""
    header = texts.get(path.rpartition(".")[0] + ".h", "")
    declared = re.search(head_pattern(name) + ";", header, re.MULTILINE | re.DOTALL)
    defined = find_definition(texts, path, name)
    contract = "".join(found["comment"] or "" for found in (declared, defined) if found)
    if not contract:
        raise Refusal(f"{name} in {path} needs a comment above it that says what it must do")
    return contract


def empty(texts: Texts, path: str, name: str, keeps_body: bool) -> str:
    """Returns the body. With `keeps_body`, the result is the reference solution."""
    found, contract = find_definition(texts, path, name), contract_of(texts, path, name)
    head, body = found["head"], found["body"] if keeps_body else STUB
    before, after = texts[path][:found.start()], texts[path][found.end():]
    if path.endswith(".h"):
        head = head.replace("static inline ", "")
        texts[path] = f"{before}{contract}{head};\n{after}"
        texts[source_file(path)] += f"\n{contract}{head}\n{{\n{body}}}\n"
    else:
        texts[path] = f"{before}{contract}{head}\n{{\n{body}}}\n{after}"
    return found["body"]


def include_stub_header(text: str) -> str:
    *_, last = re.finditer(r"^#include .*\n", text, re.MULTILINE)
    return f'{text[:last.end()]}\n#include "{STUB_HEADER}"\n{text[last.end():]}'
