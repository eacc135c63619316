"""Opens a file of any kind as a table."""

import csv
import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import Any

import pyarrow as pa

from boundcut.client.reading.cells import split
from boundcut.client.reading.decoding import to_utf8
from boundcut.client.reading.delimiters import split_text
from boundcut.client.reading.errors import InputError, Origin, listed, quoted
from boundcut.client.reading.files import is_zip, require_size, unpacked_limit
from boundcut.client.reading.layout import to_table
from boundcut.client.reading.options import FileOptions
from boundcut.client.reading.table import SAMPLE, Table

_SHEET_ROWS = 2**20  # Excel's own limit


def is_text(data: bytes) -> bool:
    return not (is_zip(data) or _is_parquet(data))


def open_table(
    data: bytes,
    origin: Origin,
    options: FileOptions,
    expected: Sequence[str] = (),
    spaces: bool = True,
    trim: bool = True,
) -> Table:
    """The table in Parquet, xlsx or delimited text.

    See `to_table` for `expected` and `split_text` for `spaces`. Without `trim`, the cells of a
    sheet keep the spaces around them.
    """
    if _is_parquet(data):
        return _parquet(data, replace(origin, unit="row"), options)
    if is_zip(data):
        origin = replace(origin, unit="row")
        cells = split(_sheet_as_csv(data, origin, options, trim), ",", origin)
        return to_table(cells, None, origin, options, expected)
    text = to_utf8(data, origin, options.get("encoding"))
    return text_table(text, origin, options, expected, spaces)


def text_table(
    text: bytes, origin: Origin, options: FileOptions, expected: Sequence[str], spaces: bool = True
) -> Table:
    """`open_table` for text that is already UTF-8."""
    cells, delimiter = split_text(text, origin, options.get("delimiter"), spaces)
    return to_table(cells, delimiter, origin, options, expected)


def _is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and b"\0" in data


def _parquet(data: bytes, origin: Origin, options: FileOptions) -> Table:
    import pyarrow.parquet as pq

    def damaged(error: Exception) -> InputError:
        return origin.error(f"the Parquet file is damaged or cut short ({quoted(error)})")

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        names = file.schema_arrow.names
    except (pa.ArrowException, OSError, ValueError) as error:
        raise damaged(error) from None
    # Runs of one value take no room in Parquet, so a tiny file can claim any number of rows.
    limit = unpacked_limit(8 * len(data), options.get("max_bytes"))
    require_size(file.metadata.num_rows * 4, limit, origin)

    @cache
    def column(index: int) -> pa.ChunkedArray:
        chunks, size = [], 0
        try:
            reader = pq.ParquetFile(pa.BufferReader(data))  # its own, as threads share none
            for batch in reader.iter_batches(2**14, columns=[names[index]], use_threads=False):
                batch.validate(full=True)
                chunks.append(batch.column(0))
                require_size(size := size + batch.nbytes, limit, origin)
            whole = pa.chunked_array(chunks, file.schema_arrow.types[index])
        except (pa.ArrowException, OSError, IndexError) as error:
            raise damaged(error) from None
        if len(whole) != file.metadata.num_rows:
            raise damaged(ValueError("a column has the wrong length"))
        return whole

    return Table(names, len(names), file.metadata.num_rows, column, origin)


def _sheet_as_csv(data: bytes, origin: Origin, options: FileOptions, trim: bool) -> bytes:
    """A sheet has titles, headers and empty rows like a text, so it is read as one."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_MINIMAL if trim else csv.QUOTE_ALL)
    limit = unpacked_limit(len(data), options.get("max_bytes"))
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            for number, row in enumerate(_sheet_rows(data, origin, options.get("sheet"))):
                if number == _SHEET_ROWS:
                    raise ValueError("too many rows")
                writer.writerow(map(_cell_text, row))
                require_size(text.tell(), limit, origin)
        return text.getvalue().encode() or b"\n"
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise origin.error(f"the workbook is damaged ({quoted(error)})") from None


def _sheet_rows(data: bytes, origin: Origin, wanted: str | None) -> Iterator[Iterable[Any]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets: dict[str, Any] = {sheet.title: sheet for sheet in book.worksheets}
    for sheet in sheets.values():
        sheet.reset_dimensions()  # some programs declare them wrongly
    if wanted is None:
        used = [name for name, sheet in sheets.items() if _holds_table(sheet.values)]
        if len(used) > 1:
            raise origin.error(f"choose one of the sheets {listed(used)} with --sheet")
        wanted = (used or list(sheets))[0]
        if len(sheets) > 1:
            origin.note(f"Read the sheet {quoted(wanted)}; --sheet names another.")
    if wanted not in sheets:
        cause = f"--sheet {quoted(wanted)} is not a sheet; the sheets are {listed(list(sheets))}"
        raise origin.error(cause)
    yield from sheets[wanted].values


def _holds_table(rows: Iterable[tuple[object, ...]]) -> bool:
    """A sheet of notes has no two rows of several cells."""
    return sum(len(row) - row.count(None) > 1 for row in islice(rows, SAMPLE)) > 1


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return "" if value is None else str(value)
