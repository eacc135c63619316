"""The server's handle on one worker process."""

import asyncio
import os
import signal
import socket
import subprocess
import sys
from collections.abc import AsyncIterator
from contextlib import suppress

from boundcut.service.pool import frames

# Each worker is one core's worth. Thread pools of linear algebra would fight over the others.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class Process:
    """A fresh interpreter, since forking is unsafe once gRPC or HiGHS has threads."""

    def __init__(self) -> None:
        self._link, theirs = socket.socketpair()
        self._link.setblocking(False)
        with theirs:
            self._popen = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.child", str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=_ONE_THREAD | dict(os.environ),
                start_new_session=True,  # a terminal's Ctrl-C is for the server alone
            )
        self.pid = self._popen.pid
        self._outbox: asyncio.Queue[tuple[frames.Header, bytes]] = asyncio.Queue()
        self._sender = asyncio.create_task(self._send_all())

    def send(self, header: frames.Header, payload: bytes = b"") -> None:
        self._outbox.put_nowait((header, payload))

    async def listen(self) -> AsyncIterator[frames.Frame]:
        """All that the worker says, until it dies."""
        with suppress(EOFError, ConnectionError):
            while True:
                yield await frames.receive_async(self._link)

    def kill(self) -> None:
        self._popen.kill()

    async def bury(self) -> int:
        """Ends the process, if it still lives, and returns its exit status."""
        self.kill()
        self._sender.cancel()
        await asyncio.wait([self._sender])
        self._link.close()
        return await asyncio.to_thread(self._popen.wait)

    async def _send_all(self) -> None:
        with suppress(ConnectionError):  # `listen` ends too
            while True:
                await frames.send_async(self._link, *await self._outbox.get())


def describe_exit(status: int) -> str:
    with suppress(ValueError):
        return f"was ended by {signal.Signals(-status).name}"
    return f"exited with status {status}"
