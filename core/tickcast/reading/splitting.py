"""Cutting lines into fields: by array operations where they are plain, else by `csv`."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tickcast.reading.cells import CELL_BYTES, Cells, Integers, cells_of

SPACES = " "  # any run of spaces and tabs
WIDE_SPACES = "  "  # a tab or two spaces, so that a cell may hold single ones
NO_DELIMITER = "\x1f"
DELIMITERS = {
    ",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars",
    NO_DELIMITER: "one column", WIDE_SPACES: "aligned columns", SPACES: "spaces",
}  # fmt: skip

_CHUNK_BYTES = 2**20
_QUOTE, _NEWLINE = ord('"'), ord("\n")
_KEEP = np.tril(np.full((CELL_BYTES + 1, CELL_BYTES), 255, np.uint8), -1).view(np.uint64)


@dataclass(frozen=True)
class Fields:
    """Some columns of a run of lines, and how many fields each line has; 0 if all are empty."""

    columns: list[Cells]
    widths: NDArray[np.int32]


def chunks(data: bytes, start: int) -> Iterator[bytes]:
    """Runs of whole lines, cut outside quotes where that can be done nearby."""
    while start < len(data):
        end = data.find(b"\n", start + _CHUNK_BYTES) + 1 or len(data)
        if data.find(b'"', start, end) >= 0 and data.count(b'"', start, end) % 2:
            closing = data.find(b'"', end, end + _CHUNK_BYTES)
            if closing >= 0:
                end = data.find(b"\n", closing) + 1 or len(data)
        yield data[start:end]
        start = end


def split_rows(chunk: bytes, delimiter: str) -> list[list[str]]:
    """A row for each line. A quoted cell that spans lines is followed by empty rows."""
    chunk, mark = _with_one_mark(chunk, delimiter)
    lines = chunk.decode(errors="replace").replace("\0", "\ufffd").split("\n")[:-1]
    rows: list[list[str]] = []
    while len(rows) < len(lines):
        start = len(rows)
        rest = (lines[number] + "\n" for number in range(start, len(lines)))
        reader = csv.reader(rest, delimiter=mark, skipinitialspace=True, strict=True)
        try:
            for row in reader:
                extra = start + reader.line_num - len(rows) - 1
                if extra and _swallows_rows(row, mark):
                    raise csv.Error
                rows += [row, *([] for _ in range(extra))]
        except csv.Error:  # a stray quote spoils only its own line
            rows.append(_split_loosely(lines[len(rows)], mark))
    return rows


def _swallows_rows(row: list[str], mark: str) -> bool:
    """Whether a cell that spans lines holds a whole row of data."""
    inner = (line for cell in row for line in cell.split("\n")[1:])
    return any(line[:1].isdigit() and line.count(mark) >= len(row) - 1 for line in inner)


def _split_loosely(line: str, mark: str) -> list[str]:
    try:
        if line.count('"') % 2 == 0:
            return next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    except csv.Error:
        pass
    return line.split(mark)


def _with_one_mark(chunk: bytes, delimiter: str) -> tuple[bytes, str]:
    """Whole lines whose fields are parted by single characters, and that character."""
    if not chunk.endswith(b"\n"):
        chunk += b"\n"
    if delimiter == WIDE_SPACES:
        lines = (line.strip() for line in chunk.split(b"\n"))
        return re.sub(rb"[ \t]{2,}", b"\t", b"\n".join(lines)), "\t"
    if delimiter == SPACES:
        chunk = chunk.replace(b"\t", b" ").lstrip(b" ")
        while b"  " in chunk:
            chunk = chunk.replace(b"  ", b" ")
        return chunk.replace(b" \n", b"\n").replace(b"\n ", b"\n"), " "
    return chunk, delimiter


def split_fields(chunk: bytes, delimiter: str, wanted: Sequence[int]) -> Fields:
    """The wanted columns of these lines; a line that is too short has empty cells."""
    plain = _split_plain(*_with_one_mark(chunk, delimiter), wanted)
    if plain is not None:
        return plain
    rows = split_rows(chunk, delimiter)
    return Fields(
        [cells_of([row[at] if at < len(row) else "" for row in rows]) for at in wanted],
        np.array([len(row) if any(row) else 0 for row in rows], np.int32),
    )


def _split_plain(chunk: bytes, mark: str, wanted: Sequence[int]) -> Fields | None:
    """Split without a loop over lines, unless quotes do more than wrap whole, plain cells."""
    padded = chunk + bytes(CELL_BYTES)
    chars = np.frombuffer(padded, np.uint8)[: len(chunk)]
    ends = np.flatnonzero((chars == ord(mark)) | (chars == _NEWLINE))
    starts = np.concatenate(([0], ends[:-1] + 1))
    lasts = np.flatnonzero(chars[ends] == _NEWLINE)
    firsts = np.concatenate(([0], lasts[:-1] + 1))
    widths = lasts - firsts + 1
    is_blank = ends[lasts] - starts[firsts] < widths
    if b'"' in chunk:
        quoted = (chars[starts] == _QUOTE) & (chars[ends - 1] == _QUOTE) & (ends - starts > 1)
        if 2 * np.count_nonzero(quoted) != np.count_nonzero(chars == _QUOTE):
            return None
        starts, ends = starts + quoted, ends - quoted
    columns = []
    for at in wanted:
        fields = np.minimum(firsts + at, lasts)
        begin = starts[fields]
        columns.append(_gather(padded, begin, (ends[fields] - begin) * (at < widths)))
    return Fields(columns, np.where(is_blank, 0, widths).astype(np.int32))


def _gather(padded: bytes, starts: Integers, lengths: Integers) -> Cells:
    """Copy equal windows from the starts, then blank what lies past each cell's end."""
    lengths = np.minimum(lengths, CELL_BYTES)
    words = max(-(-int(lengths.max()) // 8), 1)
    windows: Cells = np.ndarray((len(padded) - CELL_BYTES,), f"S{8 * words}", padded, 0, (1,))
    cells: Cells = windows[starts]
    bits = cells.view(np.uint64).reshape(-1, words)
    bits &= np.ascontiguousarray(_KEEP[:, :words]).take(lengths, axis=0)
    return cells
