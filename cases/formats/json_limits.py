"""A JSON parser that refuses a file as soon as it is past a limit, before building the whole of it."""

import re
from typing import Any

import numpy as np

from cases.document import check_level_count, check_link_count, check_node_count
from cases.formats.topology import MAX_DEPTH, refuse_past_limits
from cases.parts import MAX_NODES
from cases.support.errors import InputError
from cases.support.files import parse_json

_MAX_CONTAINERS = 2_000_000
_MAX_LIST_ENTRIES = 1_000_000
_CHUNK = 2**20


def parse_bounded_json(text: str, allow_nan: bool = False) -> Any:
    for table in re.finditer(r'"capacity"\s*+:\s*+\{[^{}]{4000,}+', text):
        check_level_count(text.count(",", *table.span()) + 1)
    _check_structure(text)
    links = nodes = 0

    def count(entry: dict[str, Any]) -> None:
        nonlocal links, nodes
        if "from" in entry or "source" in entry:
            check_link_count(links := links + 1)
        elif "id" in entry:
            check_node_count(nodes := nodes + 1)

    return parse_json(text, each_object=count, allow_nan=allow_nan)


def _check_structure(text: str) -> None:
    """Raise `InputError` if the brackets, commas and colons outside strings show that the JSON is past a limit."""
    punctuation, in_string = bytearray(), 0
    wanted = np.isin(np.arange(256), list(b"[]{},:"))
    for chunk in re.finditer(rf"(?s).{{1,{_CHUNK}}}(?:(?<=\\)\\*+.)?", text):  # a chunk never ends in an escape
        codes = np.frombuffer(chunk[0].replace("\\\\", "").replace('\\"', "").encode(errors="replace"), np.uint8)
        quotes = (np.cumsum(codes == ord('"'), dtype=np.uint8) + np.uint8(in_string)) & 1  # 1 inside a string
        punctuation += codes[wanted[codes] & (quotes == 0)].tobytes()
        in_string = int(quotes[-1]) if len(quotes) else in_string
    brackets, depth = punctuation.translate(bytes.maketrans(b"[{]}", b"\1\1\xff\xff"), b",:"), 0
    for start in range(0, len(brackets), _CHUNK):
        depths = depth + np.cumsum(np.frombuffer(brackets[start : start + _CHUNK], np.int8))
        if depths.max() > MAX_DEPTH:
            raise InputError(f"the JSON is nested too deeply: past the limit of {MAX_DEPTH}")
        depth = int(depths[-1])
    if brackets.count(1) > MAX_NODES:
        refuse_past_limits(text, r'"(?:from|source)"\s*+:')
    if brackets.count(1) > _MAX_CONTAINERS:
        raise InputError(f"it is past the limit of {_MAX_CONTAINERS:,} lists or objects")
    # An object has one comma fewer than it has colons. All other commas belong to lists.
    if punctuation.count(b",") - punctuation.count(b":") + punctuation.count(b"{") > _MAX_LIST_ENTRIES:
        raise InputError(f"it is past the limit of {_MAX_LIST_ENTRIES:,} entries in lists")
    if b":," * (MAX_NODES + 1) in punctuation:
        raise InputError(f"an object in it is past the limit of {MAX_NODES:,} keys")
