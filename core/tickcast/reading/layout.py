"""Finding where a table's data begin, and what its columns are called."""

from collections import Counter
from dataclasses import dataclass

from tickcast.errors import DataError
from tickcast.reading.kinds import Kind, kind_of
from tickcast.reading.vocabulary import meaning

Row = list[str]
_TIMES = (Kind.DATE, Kind.CLOCK)
_MOST_SUMMARY_ROWS = 5


@dataclass(frozen=True)
class Layout:
    """The first row of data, the usual number of fields, and names ("" where there is none)."""

    start: int
    width: int
    names: list[str]
    named_width: int  # fields that the header accounts for; 0 if there is no header
    rows_above: int  # that look like data, but stand above the header


class _Body:
    """The pattern that most rows follow: the columns of numbers, and the column of times."""

    def __init__(self, rows: list[Row]) -> None:
        self.rows = rows
        self.kinds = [[kind_of(cell) for cell in row] for row in rows]
        numbered = [kinds for kinds in self.kinds if Kind.NUMBER in kinds]
        if not numbered:
            raise DataError("it holds no numbers" if any(map(any, rows)) else "it is empty")
        timed = Counter(at for kinds in numbered for at, kind in enumerate(kinds) if kind in _TIMES)
        self.anchor = next((at for at, n in timed.most_common(1) if 3 * n > len(numbered)), None)
        usual = [kinds for kinds in numbered if self.anchor is None or self._is_timed(kinds)]
        self.width = Counter(map(len, reversed(usual))).most_common(1)[0][0]
        tally = Counter(pair for kinds in usual for pair in enumerate(kinds))
        self.numeric = [
            at for at in range(self.width) if tally[at, Kind.NUMBER] >= max(tally[at, Kind.TEXT], 1)
        ]
        self.filled = [
            at for at in range(self.width) if any(tally[at, k] for k in Kind if k != Kind.EMPTY)
        ]
        self.usual = usual[len(usual) // 2]

    def _is_timed(self, kinds: list[Kind]) -> bool:
        return self.anchor is not None and self.anchor < len(kinds) and kinds[self.anchor] in _TIMES

    def _numeric_kinds(self, row: int) -> list[Kind]:
        return [self.kinds[row][at] for at in self.numeric if at < len(self.kinds[row])]

    def is_data(self, row: int) -> bool:
        """Whether a row is plainly one of the table's."""
        kinds = self._numeric_kinds(row)
        if self.anchor is not None:
            return self._is_timed(self.kinds[row]) and Kind.NUMBER in kinds
        is_full = 2 * len(self.rows[row]) > self.width
        if not is_full or Kind.NUMBER not in kinds or Kind.TEXT in kinds:
            return False
        return not self.is_numbered_header(row) and not self.known_names(row)

    def is_flawed_data(self, row: int) -> bool:
        """Whether a row just above the data is data with something missing."""
        cells, kinds = self.rows[row], self._numeric_kinds(row)
        if self.known_names(row) or self.is_numbered_header(row):
            return False
        if self.anchor is None:
            flawed = all(kind in (Kind.EMPTY, Kind.NUMBER) for kind in self.kinds[row])
            return flawed or (
                len(cells) == self.width > 2 and 2 * kinds.count(Kind.NUMBER) > len(kinds)
            )
        if len(cells) <= self.anchor or not any(cells):
            return not any(cells)
        time = cells[self.anchor].strip()
        is_broken = kind_of(time) == Kind.EMPTY or time[0].isdigit()
        return self._is_timed(self.kinds[row]) or (is_broken and Kind.NUMBER in kinds)

    def is_numbered_header(self, row: int) -> bool:
        """Whether a row is 0,1,2: the names that a data frame gives to unnamed columns."""
        cells = [cell.strip() for cell in self.rows[row]]
        numbers = cells[1:] if cells[:1] == [""] else cells
        if not numbers or numbers != list(map(str, range(len(numbers)))) or row > 0:
            return False
        if len(cells) > 1:
            return cells[0] == "" or not all(cell.isdigit() for cell in self.rows[-1])
        try:  # a lone 0 is a name if the values lie far from it
            values = [float(below[0]) for below in self.rows[1:] if below]
        except ValueError:
            return False
        return len(values) > 2 and min(values) > max(values) / 2

    def known_names(self, row: int) -> int:
        texts = (c for c, k in zip(self.rows[row], self.kinds[row], strict=True) if k == Kind.TEXT)
        if Kind.TEXT not in self._numeric_kinds(row):
            return 0
        return sum(meaning(cell).is_plain for cell in texts)


def find_layout(rows: list[Row], *, spaced: bool) -> Layout:
    """The layout of a table that begins with these rows; `spaced` if spaces part its fields."""
    body = _Body(rows)
    data = [row for row in range(len(rows)) if body.is_data(row)]
    if not data:
        raise DataError("no row of it reads as a row of a table of numbers")
    above = _summary_rows(body, data)
    start = data[above]
    while start > 0 and body.is_flawed_data(start - 1):
        start -= 1
    while not any(rows[start]):
        start += 1
    aligned = {row: names for row in range(start) if (names := _aligned(body, row, spaced))}
    if not aligned:
        return Layout(start, body.width, [""] * body.width, 0, above)
    header = max(aligned, key=lambda row: _merit(body, aligned[row], row))
    width = max(body.width, len(aligned[header]))
    padded = {row: names + [""] * (width - len(names)) for row, names in aligned.items()}
    return Layout(start, body.width, _told_apart(body, padded, header), len(aligned[header]), above)


def _summary_rows(body: _Body, data: list[int]) -> int:
    """How many rows of figures stand above the header, as the latest quote does in some titles."""
    for count, row in enumerate(data[: _MOST_SUMMARY_ROWS + 1]):
        between = range(data[count - 1] + 1 if count else 0, row)
        if any(body.known_names(at) >= min(2, body.width) for at in between):
            return count
    return 0


def _aligned(body: _Body, row: int, spaced: bool) -> Row | None:
    """A row's cells as names over their columns, or None if it is a title or a remark."""
    names = [" ".join(cell.split()) for cell in body.rows[row]]
    if names and names[0].startswith("#") and (len(names[0]) > 1 or spaced):
        names[0] = names[0].lstrip("# ")
        names = names[1:] if spaced and not names[0] else names
    used = max((at + 1 for at, name in enumerate(names) if name), default=0)
    needed = body.filled[-1] + 1
    known = body.known_names(row)
    if not used or (used > body.width and (spaced or not known)):
        return None
    if len(names) == needed - 1:
        names = _one_short(body, names)
    elif len(names) < needed and (spaced or known < 2) and not _starts_with_time(body, names):
        return None
    named = [at for at in body.numeric if at < len(names) and names[at]]
    is_title = used == 1 and body.width > 1 and not (len(named) == 1 and len(names) == 2 and known)
    return names if named and not (is_title and names[0]) else None


def _starts_with_time(body: _Body, names: Row) -> bool:
    first = meaning(names[0])
    return body.anchor == 0 and len(names) > 1 and first.role == "time" and first.is_plain


def _one_short(body: _Body, names: Row) -> Row:
    """Place a header that lacks one name: that of a time of day, of row labels, or the last."""
    times = [at for at, name in enumerate(names) if meaning(name).role == "time"]
    if len(times) == 1 and body.usual[times[0] : times[0] + 2] == [Kind.DATE, Kind.CLOCK]:
        return [*names[: times[0] + 1], "", *names[times[0] + 1 :]]
    if body.anchor in times:
        return names
    labels = [row[0].strip() for row in body.rows[-3:] if row]
    counted = all(label.isdecimal() and len(label) < 8 for label in labels) and (
        len(labels) > 1
        and int(labels[-1]) - int(labels[-2]) == 1
        and meaning(names[0]).role != "year"
    )
    if body.anchor is not None:
        is_labelled = body.anchor - 1 in times or (
            body.anchor == 0
            and not times
            and (len(names) == 1 or meaning(names[0]).role not in ("", "day", "month"))
        )
    else:
        is_labelled = counted
    return ["", *names] if is_labelled else names


def _merit(body: _Body, names: Row, row: int) -> tuple[int, bool, int, bool, int]:
    """Best is the row with most known names, then one that names the times, then the first."""
    over_numbers = [names[at] for at in body.numeric if at < len(names) and names[at]]
    texts = [name for name in over_numbers if kind_of(name) == Kind.TEXT]
    known = sum(meaning(name).is_plain for name in texts)
    names_time = any(meaning(name).role in ("time", "year", "month") for name in names[:2])
    is_last = not any(map(any, body.rows[row + 1 : row + 2])) or body.is_data(row + 1)
    return (
        known,
        names_time,
        len(set(texts)),
        is_last and kind_of(names[0]) == Kind.TEXT and len(names) == 1,
        -row,
    )


def _told_apart(body: _Body, rows: dict[int, Row], header: int) -> Row:
    """Complete a header's names from the rows beside it, where it repeats or lacks some."""
    names = rows[header]
    for row in (header + 1, header - 1, header + 2):
        if row not in rows:
            continue
        other = _spread(rows[row])
        repeated = {name for name, n in Counter(names[at] for at in body.numeric).items() if n > 1}
        names = [
            f"{name} {other[at]}".strip() if name in repeated and name else name or rows[row][at]
            for at, name in enumerate(names)
        ]
    return names


def _spread(names: Row) -> Row:
    """Repeat the text of a merged cell over the empty ones to its right."""
    result: Row = []
    for name in names:
        result.append(name or (result[-1] if result else ""))
    return result
