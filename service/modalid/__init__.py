"""Modal identification with no expert needed. The names in `__all__` are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from modalid.contract.answer import Answer
    from modalid.engine.diagnostics import InputError
    from modalid.library import compare, identify, merge, track

__all__ = ["Answer", "InputError", "compare", "identify", "merge", "track"]
__version__ = "0.3.0"

_HOMES = {
    "Answer": "modalid.contract.answer",
    "InputError": "modalid.engine.diagnostics",
    "compare": "modalid.library",
    "identify": "modalid.library",
    "merge": "modalid.library",
    "track": "modalid.library",
}


def __getattr__(name: str) -> Any:
    """Import on first use: the server's front process starts without numpy and scipy."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
