"""What finds a policy: `agents.make(name, scenario, seed=0).learn()`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from agents.names import DEFAULT, NAMES

if TYPE_CHECKING:
    from agents.base import Agent, Budget, CurvePoint
    from agents.making import make

__all__ = ["DEFAULT", "NAMES", "Agent", "Budget", "CurvePoint", "make"]


def __getattr__(name: str) -> Any:
    """All but the names load on first use."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("agents.making" if name == "make" else "agents.base"), name)


def __dir__() -> list[str]:
    return __all__
