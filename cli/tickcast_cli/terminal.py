"""Messages and tables for a terminal, with users' text kept as text."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import click

from tickcast.output import printable

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table

PIPE_WIDTH = 200


def _safe(message: str) -> str:
    return "\n".join(printable(line) for line in message.split("\n"))


class Refusal(click.ClickException):
    """Bad input: one message on standard error, and exit status 2."""

    exit_code = 2

    def __init__(self, message: str) -> None:
        super().__init__(_safe(message))


def say(message: str) -> None:
    """Write a result to standard output."""
    click.echo(_safe(message))


def note(message: str) -> None:
    """Write progress or a remark to standard error."""
    click.echo(_safe(message), err=True)


def warn(message: str) -> None:
    """Write a warning to standard error."""
    note(f"Warning: {message}")


def console(*, stderr: bool = False) -> "Console":
    """A rich console that reads no markup, and does not squeeze tables that go to a pipe."""
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else PIPE_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> "Table":
    """A plain table whose first `left` columns are text and whose others are numbers."""
    from rich import box
    from rich.table import Table

    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, title in enumerate(header):
        result.add_column(
            printable(title), justify="left" if position < left else "right", overflow="fold"
        )
    for row in rows:
        result.add_row(*map(printable, row))
    return result


def number(value: float | None, style: str = ".6g") -> str:
    """Format a figure, with a dash for one that is not known."""
    return "-" if value is None or value != value else format(value, style)
