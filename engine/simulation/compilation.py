"""Compile a function with Numba, and keep the machine code between starts where that can be done."""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from inspect import getfile
from pathlib import Path
from threading import Lock
from types import FunctionType
from typing import Any

from numba import njit

# Numba tests a cache folder by making a temporary file in it. If Windows refuses that, Python tries two billion names.
tempfile.TMP_MAX = min(tempfile.TMP_MAX, 100)

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
# Compiled functions inline parts of these.
KERNEL_SOURCES = [Path(__file__).with_name(f"{name}.py") for name in ("operations", "elementary", "variates")]


class Compiled:
    """A function that is compiled at its first call.

    Numba stamps its cache with the function's own file alone, so the cache is named here for every source file that
    the function is built from. A damaged cache is written again. With no writable folder, the code stays in memory.
    """

    def __init__(self, function: Any) -> None:
        self._function, self._lock = function, Lock()
        self._ready: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if self._ready is None:
            with self._lock:
                self._ready = self._ready or self._compile(arguments)
        return self._ready(*arguments)

    def _compile(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        from numba import typeof

        function, signature = self._function, tuple(map(typeof, arguments))
        sources = [Path(getfile(function)), *KERNEL_SOURCES]
        stem = f"{sources[0].stem}.{function.__name__}_"
        digest = sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]
        stamped = FunctionType(function.__code__, function.__globals__)
        stamped.__qualname__ = f"{function.__name__}_{digest}"
        for damaged in (False, True):
            with suppress(Exception):  # unpickling a damaged file can raise anything
                dispatcher: Any = njit(cache=True, **_OPTIONS)(stamped)
                for file in Path(dispatcher.stats.cache_path).glob(f"{stem}*.nb[ic]"):
                    if damaged or digest not in file.name:
                        with suppress(OSError):
                            file.unlink()
                dispatcher.compile(signature)
                return dispatcher
        return njit(**_OPTIONS)(function)
