"""The table of methods. A new method is one new file and one new row."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, cast

from boundcut.solver.errors import InvalidInputError

if TYPE_CHECKING:
    from boundcut.solver.run import Run


@dataclass(frozen=True)
class Method:
    name: str
    location: str
    """`module:function` below this package; imported on use, so that listing is instant."""
    use_for: str
    guarantee: str

    def load(self) -> "Callable[[Run], None]":
        module, function = self.location.split(":")
        return cast(
            "Callable[[Run], None]", getattr(import_module(f"{__package__}.{module}"), function)
        )


METHODS = (
    Method(
        "auto",
        "auto:solve",
        "Any problem. Search, bounds and proofs, until they meet or a limit comes.",
        "The lower bound that it returns.",
    ),
    Method(
        "bmulticut",
        "papers.bmulticut:solve",
        "Bounds and immutable edges, by Geerts and Ndindi's LP and region growing.",
        "4 ln(negative edges + 1) times (optimum + bounds).",
    ),
)


def find_method(name: str) -> Method:
    for method in METHODS:
        if method.name == name:
            return method
    names = ", ".join(method.name for method in METHODS)
    raise InvalidInputError("method", f"{name[:40]!r} is unknown; choose from {names}")
