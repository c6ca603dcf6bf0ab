"""The rows and numbers of a table, however a spreadsheet saved it."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.parse.document import located
from sheaf_coordination.values import number, shown

_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# `#1` is more likely a drone, and `#N/A` a spreadsheet's error. Neither row may be lost.
_COMMENT = re.compile(r"#(?![0-9]|N/A$|NV$|#+$|[^\sa-z]+[!?]$)")
_RULE = re.compile(r"[-:= ]*")  # Under the header of a Markdown table.
_END = "\uffff"
_HEADER_WITHIN = 50

Row = tuple[int, list[str]]
"""A line number and its cells."""


class Table:
    """A header and the rows under it. The header also shows which delimiter is in use."""

    def __init__(
        self, text: str, source: str, is_header: Callable[[list[str]], bool], example: str
    ) -> None:
        self.source = source
        self._marked: dict[str, list[tuple[int, str, str, bool]]] = {}
        for delimiter in ",;\t| ":
            rows = _rows(text, delimiter, source)
            with suppress(InputError):  # Quotes need not pair up under the wrong delimiter.
                found = next((r for r in islice(rows, _HEADER_WITHIN) if is_header(r[1])), None)
                if found is not None:
                    break
        else:
            raise located(source, 1, "", f"has no header; add a first row that reads {example}")
        self.delimiter, (self.line, self.header) = delimiter, found
        self.rows = [self._fitted(line, row) for line, row in rows if self._has_values(row)]

    def number(self, line: int, key: str, cell: str, *, may_group: bool = True) -> float:
        """A cell's value. The whole table has one decimal mark, and no mark between thousands."""
        plain = cell.replace("\u2212", "-")
        if not _NUMBER.fullmatch(plain):
            problem = f"{shown(cell or None)} is not a number; write one with no unit, such as 1.5"
            raise located(self.source, line, key, problem)
        for mark in set(plain) & {".", ","}:
            doubtful = may_group and bool(_GROUPED.fullmatch(plain))
            self._marked.setdefault(mark, []).append((line, key, plain, doubtful))
        if len(self._marked) > 1:
            problem = f"{shown(cell)} has another decimal mark than earlier numbers; use one"
            raise located(self.source, line, key, problem)
        try:
            return number(float(plain.replace(",", ".")), key)
        except InputError as error:
            raise located(self.source, line, key, error.problem) from error

    def refuse_grouping(self) -> None:
        """Once all numbers are read, refuse a mark that could as well be between thousands."""
        unusual = self._marked.get("." if self.delimiter == ";" else ",", [])
        if unusual and all(doubtful for *_, doubtful in unusual):
            line, key, cell, _ = unusual[0]
            whole = re.sub("[.,]", "", cell)
            raise located(self.source, line, key, f"{cell} is ambiguous; write {whole} or {cell}0")

    def _has_values(self, row: list[str]) -> bool:
        return not (_COMMENT.match(row[0]) or _RULE.fullmatch("".join(row)) or row == self.header)

    def _fitted(self, line: int, row: list[str]) -> Row:
        width = max(index for index, cell in enumerate(self.header) if cell) + 1
        if any(row[width:]):
            cure = "with decimal commas, separate the columns by semicolons"
            problem = f"has more cells than the header's {width}; {cure}"
            raise located(self.source, line, "", problem)
        if self.delimiter == " " and len(row) < width:
            problem = f"has fewer cells than the header's {width}; separate the columns by commas"
            raise located(self.source, line, "", problem)
        return line, (row + [""] * len(self.header))[: len(self.header)]


def _rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    # An open quote silently swallows the rows after it, and then this last one as well.
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                raise csv.Error("a quote is open at the end")
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise located(source, line, "", f"is not CSV ({error}); close the quote") from error
