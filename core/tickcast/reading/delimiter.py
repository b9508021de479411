"""Finding the delimiter: the one under which the most text reads as times and numbers."""

import re
from collections import Counter
from itertools import pairwise

from tickcast.reading.kinds import Kind, kind_of
from tickcast.reading.splitting import DELIMITERS, NO_DELIMITER, SPACES, WIDE_SPACES, split_rows

_SCORED_LINES = 60


def find_delimiter(head: bytes, decimal: str | None) -> str:
    """The delimiter of a table that begins with these lines."""
    lines = [line for line in head.split(b"\n") if re.search(rb"\d", line)]
    text = b"\n".join(lines[:: max(len(lines) // _SCORED_LINES, 1)])
    present = [mark for mark in DELIMITERS if mark == NO_DELIMITER or mark.encode() in text]
    scores = {mark: _score(split_rows(text, mark)) for mark in present}
    best = max(scores, key=scores.__getitem__)
    if best in (NO_DELIMITER, SPACES, WIDE_SPACES):
        # Spaces after a comma, or in a time that is not understood, do not part the fields.
        for mark in ";\t|,":
            if mark in scores and _parts_every_row(head, text, mark, best):
                return mark
    if best == NO_DELIMITER:
        for mark in (",", SPACES):
            if mark in scores and mark != decimal and _is_two_columns(head, text, mark):
                return mark
    return best


def _score(rows: list[list[str]]) -> int:
    total = 0
    for row in rows:
        kinds = [kind_of(cell) for cell in row]
        if Kind.NUMBER in kinds:
            readable = (cell for cell, kind in zip(row, kinds, strict=True) if kind != Kind.TEXT)
            total += sum(len(cell.strip().strip('"')) for cell in readable)
    return total


def _parts_every_row(head: bytes, text: bytes, mark: str, rival: str) -> bool:
    """Whether `mark` gives most rows one width and a number, and is not a part of numbers."""
    rows = split_rows(text, mark)
    usable = [row for row in rows if len(row) > 1 and Kind.NUMBER in map(kind_of, row)]
    if 2 * len(usable) <= len(rows):
        return False
    if mark == "\t":  # tabs and spaces may both pad one table
        return Counter(map(len, usable)).most_common(1)[0][1] >= 0.8 * len(usable) and not any(
            len(cell.split()) > 1
            and kind_of(cell) == Kind.TEXT
            and kind_of(cell.split()[-1]) == Kind.NUMBER
            for cell in usable[-1]
        )
    if mark != ",":
        return True
    cells = split_rows(text, rival)[rows.index(usable[len(usable) // 2])]
    return any("," in cell and (kind_of(cell) == Kind.TEXT or cell[-1] == ",") for cell in cells)


def _is_two_columns(head: bytes, text: bytes, mark: str) -> bool:
    """Tell the rows 1,5 and 2,7 of a numbered list from a column of decimal commas."""
    rows = [row for row in split_rows(text, mark) if row[:1] and row[0].strip().isdecimal()]
    if not rows or any(len(row) < 2 for row in rows):
        return False
    whole = split_rows(head, mark)
    first = next(at for at, row in enumerate(whole) if row[:1] and row[0].strip().isdecimal())
    above = [row for row in whole[:first] if any(row)]
    if mark == "," and above and len(above[-1]) == len(rows[0]):
        return True
    if mark == "," and above and len(above[-1]) == 1:
        return False
    keys = [row[0].strip() for row in whole[first:] if row[:1] and row[0].strip().isdecimal()]
    if all(len(key) >= 8 for key in keys):  # compact dates and epochs
        return True
    steps = {int(later[:18]) - int(key[:18]) for key, later in pairwise(keys)}
    return (steps in ({1}, {-1}) and (len(keys) > 2 or len(keys[0]) == 4)) or (
        all(len(key) == 6 for key in keys)
        and 0 not in steps
        and len(steps & {1, -1}) == 1
        and steps <= {1, 89, -1, -89}
    )
