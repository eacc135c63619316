"""Files, tables and graphs in; a `Graph` out.

A file passes through `files` (unpacking), `decoding`, `delimiters`, `cells` and `layout` to become
a `Table`, which `edge_list` or `matrix` turns into `Rows`. `formats` and `objects` make rows of
benchmark formats and of Python objects. `assembly` makes the graph of them.
"""

from boundcut.client.reading.errors import InputError
from boundcut.client.reading.graphs import as_graph, read_graph
from boundcut.client.reading.lists import TextTable, read_pairs, read_table
from boundcut.client.reading.options import DUPLICATES, FORMATS, WEIGHTS, FileOptions, ReadOptions

__all__ = [
    "DUPLICATES",
    "FORMATS",
    "WEIGHTS",
    "FileOptions",
    "InputError",
    "ReadOptions",
    "TextTable",
    "as_graph",
    "read_graph",
    "read_pairs",
    "read_table",
]
