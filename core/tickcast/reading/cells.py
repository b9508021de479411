"""Columns of cells, and their shapes.

A cell's shape is its text with every digit turned into a 9. A million cells have only a few
shapes, so a grammar looks at each shape once, and arithmetic on arrays does the rest.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Cells = NDArray[np.bytes_]
Integers = NDArray[np.int64]
Reals = NDArray[np.float64]
Mask = NDArray[np.bool_]

CELL_BYTES = 128  # longer cells are cut short; no time or price is that long
_BLOCK = 32_768
_NINES = bytes.maketrans(b"012345678", b"999999999")
_TEXT_NINES = str.maketrans("012345678", "999999999")


@dataclass(frozen=True)
class Group:
    """Cells of one shape: where they are in their column, and their bytes, a row each."""

    shape: str
    rows: slice | NDArray[np.intp]
    chars: NDArray[np.uint8]
    places: list[int]  # of the digits

    def __len__(self) -> int:
        return len(self.chars)

    def integer(self, places: Sequence[int]) -> Integers:
        """The number that the digits at these places spell in each cell; at most 18 of them."""
        total = np.zeros(len(self), np.int64)
        for place in places:
            total *= 10
            total += self.chars[:, place] & 15
        return total


def shape_of(text: str) -> str:
    """A single cell's shape.

    >>> shape_of("5 Jan 2024")
    '9 Jan 9999'
    """
    return text[:CELL_BYTES].translate(_TEXT_NINES)


def cells_of(texts: Iterable[str]) -> Cells:
    return np.array([text.encode()[:CELL_BYTES] for text in texts], dtype=np.bytes_)


def text_of(cell: bytes) -> str:
    return cell.decode(errors="replace").strip()


def by_shape(cells: Cells) -> Iterator[Group]:
    """Group a column's cells by shape, one cache-sized block at a time."""
    width = cells.itemsize
    for start in range(0, len(cells), _BLOCK):
        raw = cells[start : start + _BLOCK].tobytes()
        chars = np.frombuffer(raw, np.uint8).reshape(-1, width)
        masked = raw.translate(_NINES)
        if masked == masked[:width] * len(chars):
            yield _group(masked[:width], slice(start, start + len(chars)), chars)
            continue
        shapes = np.frombuffer(masked, cells.dtype)
        for rows in rows_by_code(codes_of(shapes)):
            yield _group(shapes[rows[0]], rows + start, chars.take(rows, axis=0))


def _group(shape: bytes, rows: slice | NDArray[np.intp], chars: NDArray[np.uint8]) -> Group:
    places = [place for place, byte in enumerate(shape) if byte == ord("9")]
    return Group(text_of(shape.rstrip(b"\0")), rows, chars, places)


def codes_of(cells: Cells) -> Integers:
    """Number the distinct cells from 0, in order of appearance."""
    words = -(-cells.itemsize // 8)
    table = np.ascontiguousarray(cells, f"S{8 * words}").view(np.int64).reshape(-1, words)
    codes = np.zeros(len(cells), np.int64)
    for word in table.T:
        if (word != word[:1]).any():
            codes = paired(codes, pd.factorize(word)[0])
    return codes


def paired(first: Integers, second: Integers) -> Integers:
    """Number the distinct pairs of two codes from 0, in order of appearance."""
    codes: Integers = pd.factorize(first * (second.max(initial=0) + 1) + second)[0]
    return codes


def rows_by_code(codes: Integers) -> list[NDArray[np.intp]]:
    """The rows that hold each code, in their own order."""
    counts = np.bincount(codes)
    narrow = codes.astype(np.min_scalar_type(len(counts)))  # small integers sort in linear time
    return np.split(np.argsort(narrow, kind="stable"), np.cumsum(counts)[:-1])
