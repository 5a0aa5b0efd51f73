"""Reading files from disk."""

import codecs
import json
import re
from collections.abc import Callable, Iterator
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, NoReturn

from cases.support.errors import InputError, quoted

MAX_BYTES = 50 * 10**6

_BYTE_ORDER_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig"}
_BYTE_ORDER_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is past the limit of {MAX_BYTES // 10**6} MB")
    if not data.strip():
        raise InputError("the file is empty")
    return data


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Return the text, with every line end made a line feed, and the code page if one had to be guessed."""
    for candidate in [encoding] if encoding else _encodings(data):
        try:
            text = data.decode(candidate)
        except (LookupError, ValueError) as error:
            if encoding:
                raise InputError(f"it cannot be read as {quoted(encoding)}: {error}") from None
            continue
        text = text.lstrip("\ufeff").rstrip("\x1a\0")
        if "\0" not in text:
            text = re.sub(r"\r++\n|\r", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n")
            return text.replace("\r", "\n"), candidate if candidate == "Windows-1252" and not encoding else None
    raise InputError("it is not text in an encoding that can be recognised; save it as UTF-8, or give --encoding")


def _encodings(data: bytes) -> list[str]:
    if marked := [encoding for mark, encoding in _BYTE_ORDER_MARKS.items() if data.startswith(mark)]:
        return marked[:1]
    if b"\0" in data[:100].rstrip(b"\0"):
        order = "be" if data[:200:2].count(0) > data[1:200:2].count(0) or data.startswith(b"\0\0") else "le"
        return [f"utf-16-{order}", f"utf-32-{order}"]
    declared = _DECLARED.match(data[:200])
    narrow = declared and not declared[1].lower().startswith((b"utf", b"ucs"))
    return ["utf-8", *([declared[1].decode()] if declared and narrow else []), "Windows-1252"]


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line that is not blank, with its number from 1 and without its leading spaces."""
    number, counted = 1, 0
    for match in re.finditer(r"[^\n]++", text):
        if not match[0].isspace():
            number, counted = number + text.count("\n", counted, match.start()), match.start()
            yield number, match[0].lstrip(" ")


def read_json(path: Path, parse_float: Callable[[str], Any] = Decimal) -> Any:
    return parse_json(read_bytes(path), parse_float)


def parse_json(
    data: bytes | str,
    parse_float: Callable[[str], Any] = Decimal,
    each_object: Callable[[dict[str, Any]], None] = lambda entry: None,
    allow_nan: bool = False,
) -> Any:
    """Parse strict JSON in UTF-8, -16 or -32. Decimals keep their digits, and a repeated key is refused."""

    def build(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        each_object(entries := _unique_keys(pairs))
        return entries

    constant = Decimal if allow_nan else _refuse_constant
    try:
        return json.loads(data, parse_float=parse_float, parse_constant=constant, object_pairs_hook=build)
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: the text is not valid {error.encoding.upper()}; save it as UTF-8") from None
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except (ValueError, InvalidOperation):
        raise InputError("a number in it has too many digits") from None


def _refuse_constant(name: str) -> NoReturn:
    raise InputError(f"{name} is not a finite number")


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = {}
    for key, value in pairs:
        if key in entries:
            raise InputError(f"the key {quoted(key)} appears twice in one object")
        entries[key] = value
    return entries
