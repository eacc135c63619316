"""Starts a server on a free port, solves the paper's example through it, and stops it."""

import re
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

BOUNDCUT = Path(sysconfig.get_path("scripts")) / "boundcut"
CHECKOUT = Path(__file__).resolve().parents[1]


def announced(command: str) -> list[str]:
    print(f"\n$ boundcut {command}", flush=True)
    return [str(BOUNDCUT), *shlex.split(command)]


def run(command: str, expected_status: int = 0) -> None:
    status = subprocess.run(announced(command), cwd=CHECKOUT).returncode
    if status != expected_status:
        sys.exit(f"The demo failed: exit status {status}, not {expected_status}.")


def main() -> None:
    serve = "serve --listen 127.0.0.1:0 --metrics 127.0.0.1:0 --workers 1 --log-level warning"
    with subprocess.Popen(announced(serve), stdout=subprocess.PIPE, text=True) as server:
        try:
            greeting = server.stdout.readline() if server.stdout else ""
            print(greeting, end="")
            if not (address := re.search(r"127\.0\.0\.1:\d+", greeting)):
                sys.exit("The demo failed: the server did not start.")
            solve = f"solve examples/paper.csv --server {address[0]}"
            run(solve)
            run(f"{solve} --immutable examples/paper-immutable.txt --quiet", expected_status=3)
            run(f"{solve} --immutable examples/paper-immutable.txt --max-fp 1 --quiet")
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
