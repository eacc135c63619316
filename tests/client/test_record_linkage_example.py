"""The tutorial's script, on files small enough to score by hand."""

import gzip
import runpy
from pathlib import Path


def test_components_chain_where_boundcut_does_not(tmp_path, capsys):
    script = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "record_linkage.py"))
    scores = b"id1,id2,sim\n1,2,0.9\n3,4,0.9\n2,3,0.55\n1,4,0.2\n"
    (tmp_path / script["SCORES"]).write_bytes(gzip.compress(scores))
    (tmp_path / script["TRUTH"]).write_text("5\n1\n2\n3\n4\n5\n1,2\n3,4\n")
    script["main"](tmp_path)
    table = capsys.readouterr().out
    assert "| 0.5 | components | 0.333 | 1.000 | 0.500 | 4 |" in table
    assert "| 0.5 | boundcut | 1.000 | 1.000 | 1.000 | 2 |" in table
