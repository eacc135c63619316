"""One self-contained HTML page about an answer: no script, no font and no image to fetch."""

from boundcut.cli.report.page import write_report

__all__ = ["write_report"]
