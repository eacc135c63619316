"""Numbers as people and spreadsheets spell them."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from boundcut.client import arrow
from boundcut.client.arrow import Column
from boundcut.client.reading.errors import Origin, quoted
from boundcut.solver.arrays import Floats, Longs
from boundcut.solver.validation import MAX_WEIGHT

_MINUS = "[\u2212\u2013]"
_GAP = "[ '\u00a0\u202f\u2019]"  # between groups of thousands
_LOOKS_NUMERIC = re.compile(
    rf"([-+(]|{_MINUS})?([.,]?\d(\d|[.,]|{_GAP})*(e[-+]?\d+)?\s?[%)-]?|nan|inf(inity)?)", re.I
)
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"


def looks_numeric(text: str) -> bool:
    return _LOOKS_NUMERIC.fullmatch(text) is not None


def parse_numbers(
    column: Column,
    origin: Origin,
    what: str = "weight",
    decimal: str | None = None,
    delimiter: str | None = None,
) -> Floats:
    """Finite numbers. Anything else is an error that calls the value `what`."""
    if arrow.is_numeric(column) and not column.null_count:
        values = _to_floats(column)
    else:
        column = arrow.to_text(column)
        values = _from_text(column, origin, what, decimal, delimiter)
    origin.reject(
        ~(np.abs(values) <= MAX_WEIGHT),
        lambda row: (
            f"the {what} {quoted(column[row].as_py())} is not a finite number "
            f"of magnitude at most {MAX_WEIGHT:g}"
        ),
    )
    return values


def parse_integers(column: Column, origin: Origin, what: str, least: int, most: int) -> Longs:
    values = parse_numbers(column, origin, what, ".")
    origin.reject(
        (values < least) | (values > most) | (values % 1 != 0),
        lambda row: (
            f"the {what} {quoted(column[row])} is not a whole number from {least} to {most}"
        ),
    )
    return values.astype(np.int64)


def _to_floats(column: Column) -> Floats:
    return arrow.to_numpy(pc.cast(column, pa.float64(), safe=False))


def _from_text(
    texts: Column, origin: Origin, what: str, decimal: str | None, delimiter: str | None
) -> Floats:
    if decimal == "." or (decimal is None and delimiter != ";"):
        try:
            return _to_floats(texts)
        except pa.ArrowInvalid:
            pass
    # Unusual spellings are slow to undo, and most columns repeat their values.
    distinct, codes = arrow.encode(texts)
    origin = origin.of_rows(np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1)))
    plain = pc.utf8_trim_whitespace(distinct)
    origin.reject(arrow.is_empty(plain), lambda _: f"the {what} is missing")
    percent = arrow.matches(plain, "%$")
    for pattern, replacement in (
        (rf"{_GAP}?%$", ""),
        (rf"^{_MINUS}", "-"),
        (r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2"),  # as accountants write them
    ):
        plain = pc.replace_substring_regex(plain, pattern, replacement)
    mark = decimal or _decimal_mark(plain, origin, what, delimiter)
    plain = _with_point(plain, mark)
    origin.reject(
        ~arrow.matches(plain, _PLAIN),
        lambda row: (
            f"the {what} {quoted(distinct[row])} is not a number"
            + f" with the decimal mark '{mark}'" * bool(re.search(r"\d[.,]\d", str(distinct[row])))
        ),
    )
    values: Floats = _to_floats(plain)
    if percent.any():  # the exponent, unlike a division, gives what the plain spelling gives
        values = values.copy()
        hundredths = plain.filter(arrow.from_numpy(percent)).to_pylist()
        values[percent] = [
            float(x) / 100 if "e" in x.lower() else float(f"{x}e-2") for x in hundredths
        ]
    return values[codes]


def _grouped(mark: str) -> str:
    """The pattern of a number with this decimal mark and groups of thousands."""
    other = "," if mark == "." else r"\."
    return rf"^[-+]?[1-9]\d{{0,2}}(({other}|{_GAP})\d{{3}})+([{mark}]\d*)?$"


def _with_point(texts: Column, mark: str) -> Column:
    other = "," if mark == "." else "."
    grouped = arrow.matches(texts, _grouped(mark))
    if grouped.any():
        ungrouped = pc.replace_substring_regex(texts, f"[{other}]|{_GAP}", "")
        texts = pc.if_else(arrow.from_numpy(grouped), ungrouped, texts)
    return pc.replace_substring(pc.replace_substring(texts, other, "?"), mark, ".")


def _decimal_mark(texts: Column, origin: Origin, what: str, delimiter: str | None) -> str:
    """The mark that the first telling value shows. 1,234 alone tells nothing."""
    holds = {mark: arrow.matches(texts, rf"[{mark}]\d") for mark in ".,"}
    point = holds["."] & ~arrow.matches(texts, _grouped(","))
    comma = holds[","] & ~arrow.matches(texts, _grouped("."))
    if (point | comma).any():
        return "." if point[np.argmax(point | comma)] else ","
    usual, other = ",." if delimiter == ";" else ".,"
    origin.reject(
        holds[other] & ~holds[usual],
        lambda row: (
            f"in the {what} {quoted(texts[row])}, '{other}' may mark decimals or thousands; "
            "name the decimal mark with --decimal"
        ),
    )
    return usual
