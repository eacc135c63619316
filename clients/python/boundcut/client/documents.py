"""Outcomes as strict JSON. Long lists are put together in Arrow, without a Python loop."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from boundcut.client import arrow
from boundcut.client.changes import Changes
from boundcut.client.files import header
from boundcut.client.graph import Graph
from boundcut.client.outcome import Conflict, Frontier, Outcome, Revision
from boundcut.client.result import MulticutResult, Partition, Result
from boundcut.solver.arrays import Ints

_BATCH_ROWS = 100_000
# Beyond what JSON demands, this has the characters that a terminal would obey.
_CONTROLS = [*range(0x20), *range(0x7F, 0xA0)]


@dataclass(frozen=True)
class _Rows:
    """A table, to be written as a list of objects. As a `mapping`, its two columns make one."""

    table: pa.Table
    mapping: bool = False


def write_json(outcome: Outcome, file: IO[bytes]) -> None:
    """One object on one line, in UTF-8. JSON has no infinity, so null stands for it."""
    for piece in _pieces(_document(outcome)):
        file.write(piece)
    file.write(b"\n")


def _document(outcome: Outcome) -> dict[str, object]:
    match outcome:
        case Result():
            kind, body = "result", _result(outcome)
        case MulticutResult():
            edges = {"cut": outcome.cut_edges, "review": outcome.review_edges}
            rows = {key: _edge_rows(outcome.graph, indices) for key, indices in edges.items()}
            kind, body = "multicut", _partition(outcome) | rows
        case Revision():
            kind, body = "revision", _bounds(outcome)
        case Frontier():
            kind = "frontier"
            body = {
                "complete": outcome.complete,
                "points": [asdict(point) for point in outcome.points],
                "conflict": _conflict(outcome.conflict),
            }
        case _:
            raise TypeError(f"{type(outcome).__name__} has no JSON form")
    common = _attributes(outcome, "seconds lp_seconds region_growing_seconds notes")
    return header(kind) | _attributes(outcome, "status stop_reason") | body | common


def _attributes(outcome: object, names: str) -> dict[str, object]:
    return {name: getattr(outcome, name) for name in names.split()}


def _partition(partition: Partition) -> dict[str, object]:
    return _attributes(partition, "method objective lower_bound gap num_clusters") | {
        "num_nodes": partition.graph.num_nodes,
        "num_edges": partition.graph.num_edges,
        "guarantee": partition.guarantee and asdict(partition.guarantee),
        "clusters": _rows(
            mapping=True,
            node=partition.graph.ids[: len(partition.labels)],
            cluster=arrow.from_numpy(partition.labels),
        ),
    }


def _result(result: Result) -> dict[str, object]:
    weights = _attributes(result, "false_positive_weight false_negative_weight size_penalty")
    return _partition(result) | {
        **(weights if result.has_answer else dict.fromkeys(weights)),
        "review": _Rows(result.review_table()) if result.has_answer else [],
        **_bounds(result),
        "changes": result.changes and _changes(result, result.changes),
    }


def _bounds(outcome: Result | Revision) -> dict[str, object]:
    return _attributes(outcome, "max_fp max_fn") | {
        "suggested_bounds": [asdict(bounds) for bounds in outcome.suggested_bounds],
        "conflict": _conflict(outcome.conflict),
    }


def _changes(result: Result, changes: Changes) -> dict[str, object]:
    clusters = _attributes(changes, "changed_clusters new_clusters retired_clusters")
    return {
        "num_unchanged_clusters": len(changes.unchanged_clusters),
        **clusters,
        "moved_nodes": _rows(
            node=arrow.take(result.graph.ids, changes.moved_nodes),
            previous_cluster=arrow.from_numpy(changes.moved_from),
            cluster=arrow.from_numpy(result.labels[changes.moved_nodes]),
        ),
        **_attributes(changes, "num_new_nodes num_dropped_nodes"),
    }


def _conflict(conflict: Conflict | None) -> dict[str, object] | None:
    return None if conflict is None else asdict(conflict) | {"reason": conflict.reason}


def _edge_rows(graph: Graph, edges: Ints) -> _Rows:
    return _rows(
        source=arrow.take(graph.ids, graph.sources[edges]),
        target=arrow.take(graph.ids, graph.targets[edges]),
        weight=arrow.from_numpy(graph.weights[edges]),
    )


def _rows(mapping: bool = False, **columns: arrow.Column) -> _Rows:
    return _Rows(pa.Table.from_arrays(list(columns.values()), list(columns)), mapping)


def _pieces(value: object) -> Iterator[bytes]:
    match value:
        case _Rows():
            yield from _row_pieces(value)
        case dict():
            yield b"{"
            for index, (key, item) in enumerate(value.items()):
                yield f'{", " * (index > 0)}"{key}": '.encode()
                yield from _pieces(item)
            yield b"}"
        case list() | tuple():
            yield b"[" + b", ".join(b"".join(_pieces(item)) for item in value) + b"]"
        case np.ndarray():
            yield json.dumps(value.tolist()).encode()
        case float() if not math.isfinite(value):
            yield b"null"
        case float() if value.is_integer() and abs(value) <= 2**53:
            yield str(int(value)).encode()
        case _:
            yield json.dumps(value).encode()


def _row_pieces(rows: _Rows) -> Iterator[bytes]:
    yield b"{" if rows.mapping else b"["
    for start in range(0, rows.table.num_rows, _BATCH_ROWS):
        batch = rows.table.slice(start, _BATCH_ROWS)
        values = [_values(arrow.joined(column)) for column in batch.columns]
        if rows.mapping:
            texts = _concatenated(values[0], ": ", values[1])
        else:
            keys = [f', "{name}": ' for name in batch.column_names]
            keys[0] = "{" + keys[0].removeprefix(", ")
            texts = _concatenated(
                *(x for pair in zip(keys, values, strict=True) for x in pair), "}"
            )
        whole = pa.LargeListArray.from_arrays(arrow.from_numpy(np.array([0, len(texts)])), texts)
        yield b", " * (start > 0)
        yield pc.binary_join(whole, arrow.text_scalar(", "))[0].as_buffer().to_pybytes()
    yield b"}" if rows.mapping else b"]"


def _values(column: pa.Array) -> pa.Array:
    """Each number or text of a column, spelled as JSON."""
    texts = arrow.to_text(column)
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return texts
    if arrow.matches(texts, r'["\\\x00-\x1f\x7f-\x9f]').any():
        for code in [ord("\\"), ord('"'), *_CONTROLS]:
            escape = f"\\u{code:04x}" if code in _CONTROLS else f"\\{chr(code)}"
            texts = pc.replace_substring(texts, chr(code), escape)
    return _concatenated('"', texts, '"')


def _concatenated(*parts: str | pa.Array) -> pa.Array:
    columns = [arrow.text_scalar(part) if isinstance(part, str) else part for part in parts]
    return pc.binary_join_element_wise(*columns, arrow.text_scalar(""))
