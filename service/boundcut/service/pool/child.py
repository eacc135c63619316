"""The program of a worker process: `python -m boundcut.service.pool.child SOCKET_FD`."""

import ctypes
import math
import os
import queue
import signal
import socket
import sys
import threading
import time
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import BinaryIO

from google.protobuf.message import DecodeError

from boundcut.service import decoding, logs, memory
from boundcut.service.errors import (
    InvalidRequestError,
    MemoryLimitError,
    ServiceError,
    SolverFaultError,
)
from boundcut.service.execution import Host, execute, join_cluster
from boundcut.service.limits import Limits
from boundcut.service.pool import frames
from boundcut.service.rpcs import RPCS, AnyRequest, AnyResult
from boundcut.v1.outcome_pb2 import STOP_REASON_INTERRUPTED, StopReason
from boundcut.v1.progress_pb2 import Progress

_PR_SET_PDEATHSIG = 1
RELEASE_AFTER_SECONDS = 0.2  # lest a longer call's arrays count against the next one's cap
LIBRARY_SECONDS = 600  # HiGHS and SCS have long stretches in which they poll nothing


@dataclass
class Task:
    start: frames.Start
    payload: bytes
    stop_reason: StopReason.ValueType | None = None
    polled_at: float = field(default_factory=time.monotonic)

    def should_stop(self) -> bool:
        self.polled_at = time.monotonic()
        return self.stop_reason is not None

    def alive_at(self, is_overdue: bool) -> float:
        """When the solver last showed life. Within its time limit, it may dwell in a library."""
        return min(time.monotonic(), self.polled_at + (0 if is_overdue else LIBRARY_SECONDS))

    def take_request(self) -> AnyRequest:
        payload, self.payload = self.payload, b""
        request = RPCS[self.start.rpc].request()
        try:
            request.ParseFromString(payload)
        except DecodeError as error:
            if "alloc" in str(error).lower():
                raise MemoryError from None
            cause = f"is not a valid {type(request).__name__} message"
            raise InvalidRequestError("request", cause) from None
        return request


def main() -> None:
    _tie_to_server()
    link = socket.socket(fileno=int(sys.argv[1]))
    reader = link.makefile("rb")
    settings, _ = frames.receive(reader)
    assert isinstance(settings, frames.Configure)
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(reader, tasks), daemon=True).start()
    with logs.json_logs(settings.log_level), ExitStack() as stack:
        try:
            cluster = _prepare(settings, stack)
        except Exception as error:
            problem = ServiceError(str(error) or type(error).__name__)
            frames.send(link, frames.Failed(problem, logs.describe(error)))
            os._exit(1)  # what failed to start may also be slow to close
        frames.send(link, frames.Ready())
        while True:
            _serve(link, tasks.get(), settings.limits, cluster)


def _tie_to_server() -> None:
    """Only the server ends a worker: by its word, or by its death."""
    for number in (signal.SIGINT, signal.SIGTERM):  # service managers signal the whole group
        signal.signal(number, signal.SIG_IGN)
    if sys.platform == "linux":  # works even when no Python thread can run to see the socket close
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _prepare(settings: frames.Configure, stack: ExitStack) -> tuple[Executor | None, int]:
    from boundcut.solver.warmup import warm_up

    cluster = join_cluster(settings.scheduler, stack)
    warm_up()
    memory.settle()
    memory.cap(settings.memory_bytes)
    return cluster


def _listen(reader: BinaryIO, tasks: "queue.SimpleQueue[Task]") -> None:
    task = None
    try:
        while True:
            match frames.receive(reader):
                case frames.Start() as start, payload:
                    task = Task(start, payload)
                    del payload  # the task frees it once it is parsed
                    tasks.put(task)
                case frames.Stop(reason), _ if task is not None:
                    task.stop_reason = reason
    except MemoryError:
        os._exit(frames.OUT_OF_MEMORY_EXIT)
    finally:
        os._exit(0)


def _serve(
    link: socket.socket, task: Task, limits: Limits, cluster: tuple[Executor | None, int]
) -> None:
    started = time.monotonic()
    try:
        result = _run(link, task, limits, cluster)
        if result.stop_reason == STOP_REASON_INTERRUPTED and task.stop_reason is not None:
            result.stop_reason = task.stop_reason
        summary = frames.Finished(
            result.status, result.stop_reason, result.timings.SerializeToString()
        )
        frames.send(link, summary, RPCS[task.start.rpc].serialize(result=result))
    except (MemoryError, MemoryLimitError):
        os._exit(frames.OUT_OF_MEMORY_EXIT)  # native libraries may be in any state by now
    except SolverFaultError as error:
        frames.send(link, frames.Failed(error, logs.describe(error.__cause__ or error)))
    except ServiceError as error:
        frames.send(link, frames.Failed(error))
    if time.monotonic() - started > RELEASE_AFTER_SECONDS:
        memory.release()


def _run(
    link: socket.socket, task: Task, limits: Limits, cluster: tuple[Executor | None, int]
) -> AnyResult:
    rpc, request = RPCS[task.start.rpc], task.take_request()
    time_limit = decoding.time_limit(request.options) or math.inf

    def send_progress(progress: Progress) -> None:
        header = frames.Update(task.alive_at(is_overdue=progress.timings.seconds > time_limit))
        frames.send(link, header, progress.SerializeToString())

    def send_incumbent(result: AnyResult) -> None:
        header = frames.Incumbent(request.options.stream_incumbents)
        frames.send(link, header, rpc.serialize(incumbent=result))

    host = Host(
        send_progress, send_incumbent, task.should_stop, task.start.deadline, limits, cluster
    )
    return execute(rpc.name, request, host)


if __name__ == "__main__":
    main()
