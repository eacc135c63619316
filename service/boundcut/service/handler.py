"""The life of one gRPC call on the server."""

import asyncio
import logging
import math
import re
import time
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

import grpc

from boundcut.service import security
from boundcut.service.errors import DeadlineExceededError, InvalidRequestError, ServiceError
from boundcut.service.logs import log
from boundcut.service.metrics import Metrics, label
from boundcut.service.pool.job import Ending, Job
from boundcut.service.pool.pool import Pool
from boundcut.service.rpcs import RPCS, SERVICE, Rpc
from boundcut.service.settings import Settings
from boundcut.service.status import to_status
from boundcut.v1.outcome_pb2 import STOP_REASON_TIME_LIMIT, Status, StopReason

Context: TypeAlias = "grpc.aio.ServicerContext[bytes, bytes]"

REQUEST_ID_KEY = "x-request-id"
SLOWEST_BYTES_PER_SECOND = 100_000
_REQUEST_ID = re.compile(r"[A-Za-z0-9_.:-]{1,64}")


@dataclass
class Handler:
    settings: Settings
    pool: Pool
    metrics: Metrics
    tokens: Sequence[str] = field(repr=False)
    calls: set["asyncio.Future[None]"] = field(default_factory=set)
    """One for each call in flight, done when it ends."""

    def routes(self) -> grpc.GenericRpcHandler:
        """The RPCs take one request, but are registered as streams, and as bytes.

        The wire is the same, and a call can then be refused before its request is read.
        """
        methods = {
            name: grpc.stream_stream_rpc_method_handler(partial(self._handle, rpc))
            for name, rpc in RPCS.items()
        }
        return grpc.method_handlers_generic_handler(SERVICE, methods)

    async def _handle(self, rpc: Rpc, _: object, context: Context) -> None:
        """Authenticates, counts and logs a call, and turns its errors into statuses."""
        started, series = time.monotonic(), self.metrics.rpcs[rpc.name]
        metadata = {key: str(value) for key, value in context.invocation_metadata() or ()}
        request_id = _request_id(metadata.get(REQUEST_ID_KEY, ""))
        trailers: list[tuple[str, str | bytes]] = [(REQUEST_ID_KEY, request_id)]
        code, facts = "CANCELLED", {}
        series.started.inc()
        self.calls.add(ended := asyncio.get_running_loop().create_future())
        try:
            security.authenticate(metadata.get("authorization", ""), self.tokens)
            facts = await self._serve(rpc, request_id, context)
            code = "OK"
        except ServiceError as error:
            code, facts = error.code, {"reason": error.reason}
            status, text, details = to_status(error)
            context.set_code(status)
            context.set_details(text)
            trailers += details
        except asyncio.CancelledError:
            code = "DEADLINE_EXCEEDED" if context.time_remaining() == 0 else code
            raise
        finally:
            seconds = time.monotonic() - started
            series.handled[code].inc()
            series.seconds.observe(seconds)
            call = {"request_id": request_id, "rpc": rpc.name, "peer": context.peer()}
            log(logging.INFO, "call ended", **call, code=code, seconds=round(seconds, 4), **facts)
            self.calls.remove(ended)
            ended.set_result(None)
        context.set_trailing_metadata(tuple(trailers))

    async def _serve(self, rpc: Rpc, request_id: str, context: Context) -> dict[str, str]:
        with self.pool.admitting():
            job = Job(rpc, request_id, await self._read(rpc, context))
        last_call = self._meet_deadline(job, context.time_remaining())
        try:
            self.pool.submit(job)
            while (response := await job.next_progress()) is not None:
                await self._write(job, context, response)
            if not isinstance(job.ending, Ending):
                raise job.ending or AssertionError("the mailbox is empty before its ending")
            await self._write(job, context, job.ending.response)
            status = label(Status.Name(job.ending.status), "STATUS_")
            stop_reason = label(StopReason.Name(job.ending.stop_reason), "STOP_REASON_")
        finally:
            if last_call is not None:
                last_call.cancel()
            self.pool.withdraw(job)
        self.metrics.count_result(status, stop_reason)
        return {"status": status, "stop_reason": stop_reason}

    async def _read(self, rpc: Rpc, context: Context) -> bytes:
        try:
            async with asyncio.timeout(self.settings.upload_seconds):
                payload = await context.read()
        except TimeoutError:
            cause = "the request did not arrive in time (--upload-seconds)"
            raise DeadlineExceededError(cause) from None
        if not isinstance(payload, bytes):
            # Or it passed the size limit, in which case gRPC has told the caller already.
            raise InvalidRequestError("request", "is missing")
        self.metrics.rpcs[rpc.name].received.inc()
        return payload

    async def _write(self, job: Job, context: Context, response: bytes) -> None:
        """A reader that stalls loses its call. gRPC cannot take back the message in flight."""

        def give_up() -> None:
            job.end(DeadlineExceededError("the caller stopped reading (--stall-seconds)"))
            self.pool.withdraw(job)

        patience = self.settings.stall_seconds + len(response) / SLOWEST_BYTES_PER_SECOND
        timer = asyncio.get_running_loop().call_later(patience, give_up)
        try:
            with self.pool.sending(len(response)):
                await context.write(response)
        except grpc.aio.InternalError:  # the caller has gone, and gRPC has yet to say so
            raise asyncio.CancelledError from None
        finally:
            timer.cancel()
        self.metrics.rpcs[job.rpc.name].sent.inc()

    def _meet_deadline(self, job: Job, left: float | None) -> asyncio.TimerHandle | None:
        """Has the solver stop early. If it is late even so, the last incumbent is sent."""
        if left is None or not math.isfinite(left):
            return None
        margin = min(left / 2, 0.25 + min(0.05 * left, 2.0) + len(job.payload) * 1e-8)
        job.due = time.monotonic() + left - margin

        def last_call() -> None:
            job.cut_off(STOP_REASON_TIME_LIMIT, "The call's deadline cut the run off.", None)
            self.pool.withdraw(job)

        return asyncio.get_running_loop().call_later(left - margin / 2, last_call)


def _request_id(offered: str) -> str:
    """The caller's, if it is fit for a log, or else a new one."""
    return offered if _REQUEST_ID.fullmatch(offered) else uuid.uuid4().hex
