"""Every way in which a call can fail, with its gRPC code and its machine-readable reason."""

from typing import ClassVar


class StartupError(Exception):
    """The server cannot start. The text says why."""


class ServiceError(Exception):
    """A call failed. The text says why, for people."""

    code: ClassVar[str] = "UNKNOWN"
    reason: ClassVar[str] = "UNKNOWN"
    request_id: str | None = None
    """What the server's log calls the call, if it reached a server."""


class InvalidRequestError(ServiceError, ValueError):
    """The request breaks a rule. `field` and `position` say where."""

    code, reason = "INVALID_ARGUMENT", "INVALID_INPUT"

    def __init__(self, field: str, cause: str, position: int | None = None) -> None:
        super().__init__(field, cause, position)
        self.field = field
        self.cause = cause
        self.position = position

    @property
    def place(self) -> str:
        return self.field if self.position is None else f"{self.field}[{self.position}]"

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


class LimitExceededError(ServiceError):
    """The request is past one of the server's stated limits."""

    code, reason = "RESOURCE_EXHAUSTED", "LIMIT_EXCEEDED"


class MemoryLimitError(ServiceError):
    """Memory ran out before there was any answer."""

    code, reason = "RESOURCE_EXHAUSTED", "MEMORY_LIMIT"


class OverloadedError(ServiceError):
    """The queue is full. `retry_after` is the server's hint, in seconds."""

    code, reason = "RESOURCE_EXHAUSTED", "OVERLOADED"

    def __init__(self, message: str, retry_after: float = 0.0) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class AuthenticationError(ServiceError):
    """The bearer token is missing or wrong."""

    code, reason = "UNAUTHENTICATED", "BAD_TOKEN"


class UnavailableError(ServiceError):
    """The server cannot be reached, or is shutting down."""

    code, reason = "UNAVAILABLE", "SHUTTING_DOWN"


class DeadlineExceededError(ServiceError):
    """The deadline came before any answer."""

    code, reason = "DEADLINE_EXCEEDED", "DEADLINE"


class WorkerLostError(ServiceError):
    """The worker process died or hung before there was any answer."""

    code, reason = "ABORTED", "WORKER_LOST"


class SolverFaultError(ServiceError):
    """A bug in boundcut, never a fault in the input."""

    code, reason = "INTERNAL", "SOLVER_FAULT"
