"""A table in text: its columns, a sample from all through it, and any column in full."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tickcast.errors import DataError
from tickcast.reading import limits
from tickcast.reading.cells import Cells, Reals, by_shape, text_of
from tickcast.reading.delimiter import find_delimiter
from tickcast.reading.kinds import Kind, kind_of_shape
from tickcast.reading.layout import find_layout
from tickcast.reading.number_forms import NumberForm, number_form
from tickcast.reading.numbers import Numbers, parse_numbers
from tickcast.reading.options import ReadOptions
from tickcast.reading.report import listed
from tickcast.reading.source import Text
from tickcast.reading.splitting import (
    DELIMITERS,
    SPACES,
    WIDE_SPACES,
    chunks,
    split_fields,
    split_rows,
)
from tickcast.reading.vocabulary import Meaning, folded, meaning, words_of

_HEAD_LINES = (200, 2000, 100_000)  # more are looked at only while no data have been found
_SAMPLE_PIECES, _PIECE_BYTES = 8, 16_384
_SPLIT_NUMBER = re.compile(
    rb"(?:^|,)[^\d,\"]{0,3}(?:\d{1,3},\d{3}\.\d+|\d{1,7},\d+)[^\d,.:/-]{0,4}(?:,|$)"
)


@dataclass(eq=False)
class Column:
    """A column's place, its name ("" if it has none) and a sample of its cells."""

    at: int
    name: str
    sample: Cells

    @property
    def label(self) -> str:
        return self.name or f"column {self.at + 1}"

    @property
    def meaning(self) -> Meaning:
        return meaning(self.name)

    @cached_property
    def shapes(self) -> Counter[str]:
        found: Counter[str] = Counter()
        for group in by_shape(self.sample):
            found[group.shape] += len(group)
        return found

    @cached_property
    def kind(self) -> Kind:
        """The kind of most cells that are not empty; remarks do not make a column text."""
        tally: Counter[Kind] = Counter()
        for shape, count in self.shapes.items():
            tally[kind_of_shape(shape)] += count * (1 if kind_of_shape(shape) == Kind.TEXT else 3)
        del tally[Kind.EMPTY]
        return tally.most_common(1)[0][0] if tally else Kind.EMPTY

    @cached_property
    def number_forms(self) -> list[NumberForm]:
        return [form for shape in self.shapes if (form := number_form(shape))]

    @cached_property
    def numbers(self) -> Numbers:
        """The sample as numbers, roughly: a cell like 1,234 follows the rest of the sample."""
        numbers = parse_numbers(self.sample)
        if numbers.doubts and len(numbers.proofs) == 1:
            numbers.values = parse_numbers(self.sample, next(iter(numbers.proofs))).values
        return numbers

    @cached_property
    def values(self) -> Reals:
        """The numbers in the sample, without the cells that hold none."""
        values: Reals = self.numbers.values[np.isfinite(self.numbers.values)]
        return values

    @property
    def example(self) -> str:
        """A cell of the commonest shape that is not empty."""
        filled = [g for g in by_shape(self.sample) if kind_of_shape(g.shape) != Kind.EMPTY]
        return text_of(self.sample[max(filled, key=len).rows][0]) if filled else ""


class Table:
    """Row i of a column is line `first_line + i` of the text, blank lines included."""

    def __init__(self, text: Text, options: ReadOptions) -> None:
        limits.check_lines(text.data)
        self.data, converted = _unwrapped(text)
        self.options = options
        self._find_layout("," if converted else options.delimiter_mark)
        self.format = text.format
        if not converted:
            self.format += f", {DELIMITERS.get(self.delimiter, repr(self.delimiter))}"
        if not self.layout.named_width:
            self.format += ", no header"
        self.first_line = self.layout.start + 1
        self._offset = len(_head(self.data, self.layout.start))
        names = self.layout.names
        if len(names) > limits.COLUMNS:
            raise DataError(f"it has more than the limit of {limits.COLUMNS:,} columns")
        sample = split_fields(self._sample_text(), self.delimiter, range(len(names)))
        is_full = 2 * sample.widths > min(self.layout.width, 3)
        self.columns = [
            Column(at, name, sample.columns[at][is_full]) for at, name in enumerate(names)
        ]
        self.widths: NDArray[np.int32] = np.zeros(0, np.int32)
        self._cells: dict[int, Cells] = {}

    def _find_layout(self, delimiter: str | None) -> None:
        for lines in _HEAD_LINES:
            head = _head(self.data, lines)
            is_last = lines == _HEAD_LINES[-1] or len(head) == len(self.data)
            self.delimiter = delimiter or find_delimiter(head, self.options.decimal)
            try:
                rows = split_rows(head, self.delimiter)
                self.layout = find_layout(rows, spaced=self.is_spaced)
                if is_last or self.layout.start < lines / 2:
                    return
            except DataError:
                if is_last:
                    raise

    @property
    def is_spaced(self) -> bool:
        return self.delimiter in (SPACES, WIDE_SPACES)

    def _sample_text(self) -> bytes:
        """All the data, or runs of whole lines from even steps through them."""
        data, size = self.data, len(self.data) - self._offset
        if size <= 2 * _SAMPLE_PIECES * _PIECE_BYTES:
            return data[self._offset :]
        pieces, end = [], self._offset
        for step in range(_SAMPLE_PIECES):
            near = self._offset + (size - _PIECE_BYTES) * step // (_SAMPLE_PIECES - 1)
            start = max(data.rfind(b"\n", 0, near) + 1, end)
            end = data.find(b"\n", start + _PIECE_BYTES) + 1 or len(data)
            pieces.append(data[start:end])
        return b"".join(pieces)

    def load(self, columns: Iterable[Column]) -> None:
        """Cut these columns out of the whole text, in one pass."""
        wanted = sorted({column.at for column in columns})
        pieces: list[list[Cells]] = [[] for _ in wanted]
        widths, line = [], self.first_line
        for chunk in chunks(self.data, self._offset):
            fields = split_fields(chunk, self.delimiter, wanted)
            self._check_long_rows(chunk, fields.widths, line)
            for column, cells in zip(pieces, fields.columns, strict=True):
                column.append(cells)
            widths.append(fields.widths)
            line += len(fields.widths)
        self.widths = np.concatenate(widths)
        self.is_cut_off = not self.data.endswith(b"\n") and self.widths[-1] < self.layout.width
        self.data = b""  # the largest thing held, and no longer needed
        self._cells = {at: np.concatenate(pieces.pop(0)) for at in wanted}

    def cells(self, column: Column) -> Cells:
        """A column that has been loaded."""
        return self._cells[column.at]

    def _check_long_rows(self, chunk: bytes, widths: NDArray[np.int32], line: int) -> None:
        """Refuse rows that have extra fields because a comma in a number was not quoted."""
        expected = self.layout.named_width or self.layout.width
        long_rows = np.flatnonzero(widths > expected)
        if self.delimiter != "," or not len(long_rows):
            return
        lines = chunk.split(b"\n")
        for row in long_rows[:: max(len(long_rows) // 100, 1)]:
            text = re.sub(rb'"[^"]*"', b"quoted", lines[row])
            extra = text.split(b",")[expected:]
            if extra and re.match(rb"\d", extra[0]) and _SPLIT_NUMBER.search(text):
                raise DataError(
                    f"line {line + row} has {widths[row]} fields where {expected} are expected: "
                    f"a comma in a number seems to part it ({listed([text_of(lines[row])])}); "
                    "quote such numbers, or save the file with semicolons"
                )

    def find(self, wanted: str) -> Column | None:
        """The column with this name, in any case or decoration, or with this number."""
        for plain in (str, folded, words_of):
            found = [c for c in self.columns if c.name and plain(c.name) == plain(wanted.strip())]
            if len(found) > 1:
                numbers = listed(str(column.at + 1) for column in found)
                raise DataError(f"several columns are called {wanted}; give a number: {numbers}")
            if found:
                return found[0]
        number = wanted.lower().removeprefix("column").strip()
        if number.isdecimal() and len(number) < 9 and 1 <= int(number) <= len(self.columns):
            return self.columns[int(number) - 1]
        return None

    def require(self, wanted: str) -> Column:
        column = self.find(wanted)
        if column is None:
            names = listed(column.label for column in self.columns if column.kind != Kind.EMPTY)
            raise DataError(f"it has no column {wanted!r}; its columns are {names}")
        return column


def _head(data: bytes, lines: int) -> bytes:
    end = 0
    for _ in range(lines):
        end = data.find(b"\n", end) + 1 or len(data)
        if end == len(data) or end > 16 * limits.LINE_BYTES:
            break
    return data[:end]


def _unwrapped(text: Text) -> tuple[bytes, bool]:
    """Undo what a spreadsheet does to a table whose delimiter it missed: each line is one cell."""
    rows = [row for row in split_rows(_head(text.data, 20), ",") if row]
    is_quoted = text.converted or text.data.startswith(b'"')
    if not is_quoted or any(len(row) > 1 for row in rows):
        return text.data, text.converted
    if not any(
        re.search(r"\d.*[,;\t].*\d", row[0]) and not number_form(re.sub(r"\d", "9", row[0]))
        for row in rows[1:]
    ):
        return text.data, text.converted
    if not text.converted and not all(
        line.endswith(b'"') and b'";"' not in line.replace(b'""', b"") and b'"\t"' not in line
        for line in _head(text.data, 20).split(b"\n")
        if line
    ):
        return text.data, False
    lines = ("".join(row) for row in split_rows(text.data, ","))
    return "\n".join(lines).encode() + b"\n", False
