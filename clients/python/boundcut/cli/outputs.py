"""The files that a command writes beside what it prints."""

from collections.abc import Callable
from pathlib import Path

from boundcut.cli.flags import FileFlags
from boundcut.client import Frontier, InputError, Outcome, Result, tables
from boundcut.client.result import Partition


def check_outputs(files: FileFlags, source: str) -> None:
    """Refuses before solving what could not be written afterwards."""
    taken = {Path(source).resolve(): "the input"}
    for name, path in vars(files).items():
        if path is not None:
            flag = f"--{name.replace('_', '-')}"
            if (other := taken.setdefault(Path(path).resolve(), flag)) != flag:
                raise InputError(f"{flag} would overwrite {other}", path)
            is_table = name.endswith("_table")
            (tables.check_destination if is_table else tables.check_writable)(path)


def write_files(outcome: Outcome, files: FileFlags, note: Callable[[str], None]) -> None:
    """Without an answer, earlier tables and results stay as they are."""
    if not outcome.has_answer:
        for path in filter(None, [files.cluster_table, files.review_table, files.save]):
            note(f"There is no answer, so {path} was not written.")
        return
    if files.save and isinstance(outcome, Result):
        outcome.save(files.save)
    if files.cluster_table and isinstance(outcome, Partition):
        tables.write_table(outcome.cluster_table(), files.cluster_table)
    if files.review_table and isinstance(outcome, Result):
        tables.write_table(outcome.review_table(), files.review_table)


def write_page(outcomes: list[Outcome], path: str, source: str) -> None:
    from boundcut.cli.report import write_report

    result = next((outcome for outcome in outcomes if isinstance(outcome, Result)), None)
    frontier = next((outcome for outcome in outcomes if isinstance(outcome, Frontier)), None)
    write_report(path, result, frontier, title="" if source == "-" else Path(source).name)
