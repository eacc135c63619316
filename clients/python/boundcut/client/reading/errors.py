"""The one error that reading raises, and the wording that messages share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from boundcut.client.arrow import Column
from boundcut.solver.arrays import Bools, Longs

_LONGEST_QUOTE = 60
_LONGEST_LIST = 12


class InputError(ValueError):
    """Input that is broken, ambiguous or past a limit.

    Attributes:
        cause: what is wrong, and what to do about it.
        file: the file's name, if the input is a file.
        line: counted from 1. In a sheet or a table it is the row.
    """

    def __init__(
        self, cause: str, file: str | None = None, line: int | None = None, unit: str = "line"
    ) -> None:
        super().__init__(cause, file, line, unit)
        self.cause = cause
        self.file = file
        self.line = line
        self._unit = unit

    def __str__(self) -> str:
        place = [printable(self.file)] if self.file else []
        if self.line is not None:
            place.append(f"{self._unit} {self.line}")
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


@dataclass(frozen=True, eq=False)
class Origin:
    """Where rows came from, so that errors and notes can point at them."""

    file: str | None = None
    unit: str = "line"
    lines: Longs | None = None
    """The line of each row. Without it, rows count from 1."""
    notes: list[str] = field(default_factory=list)
    """Shared by all origins that derive from this one."""
    is_graph: bool = True
    """The reading flags apply to the graph, and not to the files beside it."""
    known_ids: Column | None = None
    """For a file beside the graph, the ids that it is likely to hold."""

    def with_lines(self, lines: Longs) -> "Origin":
        return replace(self, lines=lines)

    def of_rows(self, rows: NDArray[np.integer]) -> "Origin":
        """The origin of a selection of the rows."""
        return self.with_lines(
            rows.astype(np.int64) + 1 if self.lines is None else self.lines[rows]
        )

    def first(self, rows: Bools) -> str:
        """Where the first of these rows stands, as an aside in a note."""
        return f" ({'first ' * (int(rows.sum()) > 1)}on {self.place_of(int(np.argmax(rows)))})"

    def line_of(self, row: int) -> int:
        return int(row) + 1 if self.lines is None else int(self.lines[row])

    def place_of(self, row: int) -> str:
        return f"{self.unit} {self.line_of(row)}"

    def advice(self, flags: str, otherwise: str = "") -> str:
        """The end of a message: what to pass, or for a file that takes no flags, what to do."""
        return flags if self.is_graph else otherwise

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(cause, self.file, line, self.unit)

    def reject(self, broken: Bools, cause: Callable[[int], str]) -> None:
        """Raise for the first broken row, if there is one."""
        if broken.any():
            row = int(np.argmax(broken))
            raise self.error(cause(row), self.line_of(row))

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)


def printable(text: str) -> str:
    """The text with control characters spelled out, so that a terminal cannot obey them."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def quoted(value: object) -> str:
    text = str(value)
    return f"'{printable(text[:_LONGEST_QUOTE])}{'...' * (len(text) > _LONGEST_QUOTE)}'"


def listed(values: Sequence[object]) -> str:
    rest = len(values) - _LONGEST_LIST
    return ", ".join(map(quoted, values[:_LONGEST_LIST])) + f" and {rest:,} more" * (rest > 0)


def counted(number: int | np.integer, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (int(number) != 1)}"
