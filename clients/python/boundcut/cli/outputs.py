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


def write_outputs(
    outcome: Outcome, files: FileFlags, source: str, note: Callable[[str], None]
) -> None:
    """Without an answer there is only a report, so earlier tables and results stay."""
    if outcome.has_answer:
        if files.cluster_table and isinstance(outcome, Partition):
            tables.write_table(outcome.cluster_table(), files.cluster_table)
        if files.review_table and isinstance(outcome, Result):
            tables.write_table(outcome.review_table(), files.review_table)
        if files.save and isinstance(outcome, Result):
            outcome.save(files.save)
    else:
        for path in filter(None, [files.cluster_table, files.review_table, files.save]):
            note(f"There is no answer, so {path} was not written.")
    if files.report:
        from boundcut.cli.report import write_report

        write_report(
            files.report,
            title=Path(source).name,
            result=outcome if isinstance(outcome, Result) else None,
            frontier=outcome if isinstance(outcome, Frontier) else None,
        )
