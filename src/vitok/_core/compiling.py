"""Numba's part in a kernel, and the cache that makes compiling a one-off cost."""

import gc
import hashlib
import importlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any, cast

import numba
from numba.core import event

_log = logging.getLogger("vitok")
_SHORTCUTS = ("no_cfunc_wrapper", "no_rewrites")
"""Options that save compiling time: kernels are never called from C, and have no array expressions to fuse."""
_LAST_TRIED = (0, 68)
"""The newest Numba that the deeper shortcuts were tried with. A later one goes without them."""
_signatures: dict[tuple[Any, ...], Any] = {}


def dispatcher(function: Callable[..., Any], digest: str) -> Callable[..., Any]:
    """It is cached under `digest`. All that this asks of Numba's internals is optional."""
    folder = cache_folder()
    # Numba reads this global when it decorates, and other libraries may rely on its value.
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder / digest) if folder else ""
    try:
        # Fused multiply-add is allowed, but not reordering: NaN and infinity keep their meaning.
        options = {"cache": folder is not None, "error_model": "numpy", "fastmath": {"contract"}}
        compiled = numba.njit(**options, **_known_shortcuts())(function)
    finally:
        numba.config.CACHE_DIR = theirs
    store = getattr(getattr(compiled, "_cache", None), "_cache_file", None)
    if hasattr(store, "save"):
        cast(Any, store).save = partial(_save_by_signature, store, cast(Any, store).save)
    if hasattr(compiled, "get_call_template") and hasattr(numba.types, "unliteral"):
        compiled.get_call_template = partial(_without_literals, compiled.get_call_template)
    if numba.version_info.short <= _LAST_TRIED and not numba.config.DISABLE_JIT:
        compiled._cache.load_overload = partial(_load_lightly, compiled._cache.load_overload)
        compiled._compiler.compile = partial(_compile_remembering, compiled._compiler.compile, compiled.typingctx)
    return cast(Callable[..., Any], compiled)


def _known_shortcuts() -> dict[str, bool]:
    """Numba objects to an unknown option only when it compiles, which is too late to take it back."""
    try:
        known = importlib.import_module("numba.core.cpu").CPUTargetOptions
    except (ImportError, AttributeError):
        return {}
    return {name: True for name in _SHORTCUTS if hasattr(known, name)}


def _without_literals(resolve: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
    """Numba would compile a callee again for each whole number that is written in a call to it."""
    if arguments and isinstance(arguments[0], tuple | list):
        arguments = (tuple(map(numba.types.unliteral, arguments[0])), *arguments[1:])
    return resolve(*arguments, **named)


def _load_lightly(load: Callable[..., Any], signature: Any, context: Any) -> Any:
    """Numba would first import all that it can compile, which takes half a second. Machine code needs none of it."""
    from numba.core.runtime import rtsys

    with _shadowed(context, "refresh", partial(rtsys.initialize, context)):
        return load(signature, context)


def _compile_remembering(compile_: Callable[..., Any], context: Any, *arguments: Any) -> Any:
    """Numba would work out the type of each sum, product and index afresh, several times over."""
    resolve = partial(type(context).resolve_function_type, context)

    def remembered(function: Any, types: Any, named: Any) -> Any:
        if named or not isinstance(function, numba.types.Function):
            return resolve(function, types, named)
        if (key := (function, *types)) not in _signatures:
            _signatures[key] = resolve(function, types, named)
        return _signatures[key]

    with _shadowed(context, "resolve_function_type", remembered):
        return compile_(*arguments)


@contextmanager
def _shadowed(owner: Any, method: str, stand_in: Callable[..., Any]) -> Iterator[None]:
    """Other libraries share Numba's contexts, but its lock keeps them out for this while."""
    is_outermost = vars(owner).setdefault(method, stand_in) is stand_in
    try:
        yield
    finally:
        if is_outermost:
            delattr(owner, method)


def _save_by_signature(store: Any, usual_save: Callable[..., Any], *arguments: Any, **named: Any) -> None:
    """Numba numbers its files, so two processes that compile different signatures can each claim the same one."""
    try:
        key, data = arguments
        name = store._data_name(int(hashlib.sha256(repr(key).encode()).hexdigest()[:12], 16))
        store._save_data(name, data)
        store._save_index(store._load_index() | {key: name})
    except (AttributeError, TypeError, ValueError):
        usual_save(*arguments, **named)


@cache
def cache_folder() -> Path | None:
    """Where compiled kernels are kept, or None if nowhere is writable."""
    try:
        folder = _cache_root() / f"kernels-{numba.__version__}"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return folder


def _cache_root() -> Path:
    if chosen := os.environ.get("VITOK_CACHE"):
        return Path(chosen)
    if platform_folder := os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME"):
        return Path(platform_folder) / "vitok"
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "vitok"


class _Compiling(event.Listener):  # type: ignore[misc]
    """Says once why the first run is slow. It also holds off the garbage collector, which slows compiling."""

    said = False
    outermost: Any = None

    def on_start(self, started: Any) -> None:
        try:
            if not started.data["dispatcher"].py_func.__module__.startswith("vitok."):
                return
        except (AttributeError, KeyError, TypeError):
            return
        if gc.isenabled():
            self.outermost = started.data
            gc.disable()
        if not self.said:
            self.said = True
            if cache_folder():
                _log.info("Compiling the numerical kernels for this machine. Later runs skip this wait.")
            else:
                _log.info("Compiling the numerical kernels. To keep them, set VITOK_CACHE to a writable folder.")

    def on_end(self, ended: Any) -> None:
        if self.outermost is not None and ended.data is self.outermost:
            self.outermost = None
            gc.enable()


event.register("numba:compile", _Compiling())
