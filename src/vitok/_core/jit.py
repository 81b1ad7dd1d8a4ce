"""The decorator that compiles hot loops. Numba is not imported until one is called, since that alone takes a while."""

import functools
import hashlib
import operator
from collections.abc import Callable
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np

from vitok._core.version import __version__

_Function = TypeVar("_Function", bound=Callable[..., Any])
_homes: dict[str, dict[str, Any]] = {}
"""The names of each module that has kernels."""


def kernel(function: _Function) -> _Function:
    """Compile a function of scalars and arrays on first use."""
    return cast(_Function, Kernel(cast(FunctionType, function)))


class Kernel:
    def __init__(self, function: FunctionType) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        _homes[function.__module__] = function.__globals__

    # As a property, it puts no frame of Python between the caller and the machine code.
    __call__ = property(operator.attrgetter("compiled"))

    @functools.cached_property
    def compiled(self) -> Callable[..., Any]:
        from vitok._core.compiling import dispatcher

        # Numba looks for a callee among the function's globals, and must find its own kind of object there.
        own = self._function
        names = dict(own.__globals__)
        names |= {name: names[name].compiled for name in _names_in(own.__code__) if isinstance(names.get(name), Kernel)}
        twin = FunctionType(own.__code__, names, own.__name__, own.__defaults__, own.__closure__)
        return dispatcher(twin, digest_of(own.__module__))


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names_in(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


@functools.cache
def digest_of(module: str) -> str:
    """Of a module's source and of all that it has imported and its kernels could use.

    Numba notices a change to a kernel's own file, but not to a callee or a constant elsewhere.
    """
    names = _homes[module]
    source = Path(names.get("__file__", ""))
    digest = hashlib.sha256(source.read_bytes() if source.is_file() else __version__.encode())
    for value in names.values():
        if isinstance(value, int | float | np.ndarray):
            digest.update(np.asarray(value).tobytes())
        home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
        if home != module and home in _homes:
            digest.update(digest_of(home).encode())
    return digest.hexdigest()[:16]
