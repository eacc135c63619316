"""How long `boundcut solve` takes on the example, with an empty compile cache and afterwards."""

import json
import os
import statistics
import subprocess
import sysconfig
import tempfile
import time
from pathlib import Path

from benchmarks.table import Table, verdict

BOUNDCUT = Path(sysconfig.get_path("scripts")) / "boundcut"
EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "paper.csv"
COLD_TARGET, WARM_TARGET = 40.0, 1.5
WARM_RUNS = 9


def solve(cache: str, *flags: str) -> tuple[float, str, str]:
    """The wall time of the whole process, and its two streams."""
    started = time.perf_counter()
    ran = subprocess.run(
        [BOUNDCUT, "solve", EXAMPLE, *flags],
        env=os.environ | {"NUMBA_CACHE_DIR": cache},
        capture_output=True,
        text=True,
        check=True,
    )
    return time.perf_counter() - started, ran.stdout, ran.stderr


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        cold, stdout, stderr = solve(cache, "--json", "--time-limit", "1")
        warm = statistics.median(solve(cache)[0] for _ in range(WARM_RUNS))
    answer, explains = json.loads(stdout), "Compiling" in stderr
    is_solved = (answer["status"], answer["objective"]) == ("optimal", 3)
    solving = f"{answer['status']} after {answer['seconds']:.2f} s of solving"

    table = Table("`boundcut solve examples/paper.csv`", "Measured", "Target", "")
    table.row("Empty cache", f"{cold:.1f} s", f"{COLD_TARGET:g} s", verdict(cold <= COLD_TARGET))
    table.row("It says why it waits", "yes" if explains else "no", "yes", verdict(explains))
    table.row("Its answer under `--time-limit 1`", solving, "optimal", verdict(is_solved))
    later = f"Afterwards, median of {WARM_RUNS}"
    table.row(later, f"{warm:.2f} s", f"{WARM_TARGET:g} s", verdict(warm <= WARM_TARGET))


if __name__ == "__main__":
    main()
