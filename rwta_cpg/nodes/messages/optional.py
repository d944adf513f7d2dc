"""Message types whose packages have no wheel, and so may be absent."""

import importlib
from functools import cache
from typing import Any


@cache
def optional_message(package: str, name: str) -> Any:
    """The type, or None."""
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except ImportError:
        return None
