"""`boundcut review`: solve, decide on the pairs to review, and solve again."""

from pathlib import Path
from typing import Any

from boundcut.cli.exits import Exit
from boundcut.cli.job import Job
from boundcut.cli.outputs import check_apart
from boundcut.cli.review.dialogue import Dialogue
from boundcut.cli.review.session import Session
from boundcut.cli.review.spreadsheet import check_export, export_sheet, import_sheet
from boundcut.client import Decisions, InputError
from boundcut.client.tables import check_writable

__all__ = ["run_review"]


def run_review(
    job: Job, options: dict[str, Any], sheet_in: str | None, sheet_out: str | None, step_time: float
) -> Exit:
    """With a sheet in either direction nothing is asked."""
    by_sheet = sheet_in is not None or sheet_out is not None
    if job.file == "-" and not (by_sheet and "decisions" in options):
        raise InputError("a graph on standard input needs --decisions, and --export or --import")
    if not step_time > 0:
        raise InputError(f"--step-time must be more than zero, not {step_time:g}")
    path = options.pop("decisions", f"{job.file}.decisions.json")
    check_writable(path)
    check_apart(job.files, path, "the decisions")
    for sheet in filter(None, [sheet_in, sheet_out]):
        check_apart(job.files, sheet, "the sheet")
        if Path(sheet).resolve() == Path(path).resolve():
            raise InputError("cannot be both the sheet and the decisions file", sheet)
    decisions = Decisions(path)
    if len(decisions):
        job.note(f"Resuming from {path}, which holds {len(decisions):,} of your decisions.")
    if sheet_in is not None:
        import_sheet(job, sheet_in, decisions)
    if sheet_out is not None:
        check_export(job, sheet_out, decisions)

    session = Session(job, options, decisions, step_time)
    if not by_sheet:
        Dialogue(session).run()
    if sheet_out is not None:
        export_sheet(job, sheet_out, session.result)
    return job.deliver(session.overall())
