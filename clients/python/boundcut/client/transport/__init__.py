"""How a request reaches the solver: over gRPC, or in this process.

Importing this package loads neither gRPC nor Numba. Each comes with the first use that needs it.
"""

from boundcut.client.transport.base import Transport
from boundcut.client.transport.embedded import Embedded
from boundcut.client.transport.remote import Remote
from boundcut.service.errors import (
    AuthenticationError,
    DeadlineExceededError,
    InvalidRequestError,
    LimitExceededError,
    MemoryLimitError,
    OverloadedError,
    ServiceError,
    SolverFaultError,
    UnavailableError,
    WorkerLostError,
)

__all__ = [
    "AuthenticationError",
    "DeadlineExceededError",
    "Embedded",
    "InvalidRequestError",
    "LimitExceededError",
    "MemoryLimitError",
    "OverloadedError",
    "Remote",
    "ServiceError",
    "SolverFaultError",
    "Transport",
    "UnavailableError",
    "WorkerLostError",
]
