"""A Dask scheduler and its workers as real processes on 127.0.0.1, without dashboards."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Self

import distributed

PATIENCE_SECONDS = 300
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class LocalDask:
    """Entering it waits for all workers. `admin` is a client for looking at them."""

    def __init__(self, workers: int) -> None:
        self._count = workers
        self._folder = tempfile.TemporaryDirectory()
        self._processes: list[subprocess.Popen[bytes]] = []
        self.workers: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> Self:
        try:
            self._start_all()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if hasattr(self, "admin"):
            self.admin.close()
        for process in self._processes:
            process.kill()
            process.wait()
        self._folder.cleanup()

    def add_worker(self) -> None:
        flags = ("--no-nanny", "--nthreads", "1", "--local-directory", self._folder.name)
        self.workers.append(self._start("worker", self.address, *flags))

    def _start_all(self) -> None:
        file = Path(self._folder.name, "scheduler.json")
        # If this process is killed, the idle scheduler ends, and its workers with it.
        flags = ("--port", "0", "--scheduler-file", str(file), "--idle-timeout", "600s")
        self.scheduler = self._start("scheduler", *flags)
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            if self.scheduler.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError("the Dask scheduler did not start")
            time.sleep(0.05)
        self.address: str = json.loads(file.read_text())["address"]
        for _ in range(self._count):
            self.add_worker()
        self.admin = distributed.Client(self.address, set_as_default=False)
        self.admin.wait_for_workers(self._count, PATIENCE_SECONDS)

    def _start(self, role: str, *flags: str) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.dask_{role}", *flags, *LOOPBACK],
            env=os.environ | {"DASK_TEMPORARY_DIRECTORY": self._folder.name},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self._processes.append(process)
        return process
