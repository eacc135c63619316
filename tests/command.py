"""Runs the `boundcut` command: in this process, in its own, or on a pseudo-terminal."""

import json
import os
import pty
import re
import select
import subprocess
import sys
import termios
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from typer.testing import CliRunner

from boundcut.cli.main import app
from tests.servers import PATIENCE_SECONDS, clean_environment

EXAMPLES = Path(__file__).parents[1] / "examples"
PAPER = EXAMPLES / "paper.csv"
TRIANGLE = EXAMPLES / "paper-immutable.txt"
BOUNDCUT = (sys.executable, "-c", "from boundcut.cli.main import main; main()")


@dataclass
class Ran:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return strict_json(self.stdout)


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def boundcut(*arguments, stdin=None, **variables):
    unset = {name: None for name in os.environ if name.startswith("BOUNDCUT_")}
    arguments = [str(argument) for argument in arguments]
    ran = CliRunner().invoke(app, arguments, stdin, unset | variables, catch_exceptions=False)
    return Ran(ran.exit_code, ran.stdout, ran.stderr)


def start(*arguments, **more):
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    options = streams | {"text": True, "env": clean_environment()} | more
    return subprocess.Popen([*BOUNDCUT, *map(str, arguments)], **options)


def write_rows(path, rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return path


def hard_rows(num_nodes=150):
    """Random signs on a complete graph: no run will prove an answer optimal."""
    sources, targets = np.triu_indices(num_nodes, 1)
    weights = np.random.default_rng(0).choice([-3, -2, -1, 1, 2, 3], len(sources))
    return list(zip(sources.tolist(), targets.tolist(), weights.tolist(), strict=True))


class Terminal:
    """The command with a pseudo-terminal as its controlling terminal, and a user at the keys."""

    # A shell's background job ignores Ctrl-C, and so would its children.
    _TAKE_TERMINAL = (
        "import fcntl, signal, termios; fcntl.ioctl(0, termios.TIOCSCTTY, 0); "
        "signal.signal(signal.SIGINT, signal.default_int_handler); "
    )

    def __init__(self, *arguments):
        self._keys, device = pty.openpty()
        termios.tcsetwinsize(device, (40, 120))
        self.process = subprocess.Popen(
            [*BOUNDCUT[:-1], self._TAKE_TERMINAL + BOUNDCUT[-1], *map(str, arguments)],
            stdin=device,
            stdout=device,
            stderr=device,
            start_new_session=True,
            env=clean_environment(TERM="xterm-256color"),
        )
        os.close(device)
        self.raw = b""
        self._seen = 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self._keys)

    @property
    def text(self):
        """All that was shown, without colours and cursor movements."""
        return re.sub(r"\x1b\[[0-9;?]*[a-zA-Z]|\r", "", self.raw.decode(errors="replace"))

    def expect(self, pattern):
        """Waits for a match after the one before, and returns the text up to its end."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (match := re.search(pattern, self.text[self._seen :])):
            assert self._read(deadline), f"{pattern!r} never came:\n{self.text}"
        self._seen += match.end()
        return match.string[: match.end()]

    def press(self, keys):
        os.write(self._keys, keys.encode())

    def answer(self, line):
        """Types a line, and returns what is shown up to the next prompt."""
        self.press(line + "\n")
        return self.prompt()

    def prompt(self):
        return self.expect(r"\[q\]uit.* > ")

    def finish(self):
        """The exit status, and the rest of the text."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self._read(deadline):
            pass
        return self.process.wait(60), self.text[self._seen :]

    def _read(self, deadline):
        if not select.select([self._keys], [], [], max(deadline - time.monotonic(), 0))[0]:
            return False
        try:
            chunk = os.read(self._keys, 65536)
        except OSError:  # how Linux says that the other side has closed
            return False
        self.raw += chunk
        return bool(chunk)
