"""Reading files from disk."""

import json
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, NoReturn

from cases.errors import InputError, quoted

MAX_BYTES = 50 * 10**6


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


def read_json(path: Path, parse_float: Callable[[str], Any] = Decimal) -> Any:
    """Strict JSON in UTF-8, -16 or -32. Decimals keep their digits, and a repeated key is refused."""
    data = read_bytes(path)
    try:
        return json.loads(
            data, parse_float=parse_float, parse_constant=_refuse_constant, object_pairs_hook=_unique_keys
        )
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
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
