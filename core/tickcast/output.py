"""Writing results safely: whole files or none, strict JSON, and text that stays text."""

import json
import math
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from tickcast.errors import DataError

StrPath = str | os.PathLike[str]


def check_output(path: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    """Refuse a path that is one of `inputs`, or lies in no folder. Call it before long work."""
    target = Path(path)
    for source in map(Path, inputs):
        if target.exists() and source.exists() and target.samefile(source):
            raise DataError(f"{target} is the input; give the output another name")
    if not target.parent.is_dir():
        raise DataError(f"cannot write {target}: there is no folder {target.parent}")


@contextmanager
def atomic_write(path: StrPath, *, inputs: Iterable[StrPath] = ()) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once the block has ended without error.

    Refuses to write over any of `inputs`. A device or a pipe is written directly.
    """
    check_output(path, inputs)
    target = Path(path)
    direct = target.exists() and not target.is_file()
    if not direct:
        target = target.resolve()
    draft = target if direct else target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")
    try:
        with draft.open("wb") as file:
            yield file
            if not direct:
                file.flush()
                os.fsync(file.fileno())
        if not direct:
            draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise DataError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        if not direct and draft.exists():
            draft.unlink()


def csv_cell(text: str) -> str:
    """Quote `text` for CSV so that no spreadsheet takes it for a formula.

    >>> csv_cell("=1+1"), csv_cell("a,b")
    ("'=1+1", '"a,b"')
    """
    if text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r"):
        text = "'" + text
    if any(mark in text for mark in ',;\t"\r\n'):
        text = '"' + text.replace('"', '""') + '"'
    return text


def printable(text: str) -> str:
    r"""Spell out control characters, so that `text` cannot steer a terminal.

    >>> printable("EUR\x1b[2J")
    'EUR\\x1b[2J'
    """
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def plain(value: Any) -> Any:
    """Turn arrays and tuples into lists, and NaN and infinity into None, at any depth."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def strict_json(value: Any) -> str:
    """Encode `value` as indented JSON that holds null where the value holds NaN."""
    return json.dumps(plain(value), indent=2, allow_nan=False)
