"""How kernel functions are compiled, and cached on disk."""

import gc
import hashlib
import pickle
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import IndexDataCacheFile

from launch_env.kernel.compiler import OPTIONS, KernelCompiler


def _fingerprint() -> str:
    """A digest of all that is compiled in: the kernel, and the model whose constants it reads."""
    package = Path(__file__).parent.parent
    sources = [*package.glob("kernel/*.py"), *package.glob("model/*.py")]
    digest = hashlib.sha256(repr(numba.config.BOUNDSCHECK).encode())
    for source in sorted(sources):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]


_FINGERPRINT = _fingerprint()
_DIGEST_BYTES = hashlib.sha256().digest_size


class _CheckedCacheFile(IndexDataCacheFile):
    """numba's files, of which a damaged one counts as missing, and so is written anew."""

    def _load_index(self) -> Any:
        try:
            return {key: name for key, name in super()._load_index().items() if re.fullmatch(r"[\w.-]+\.nbc", name)}
        except Exception:  # unpickling damaged bytes can raise anything
            return {}

    def _save_data(self, name: str, data: Any) -> None:
        content = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(content + hashlib.sha256(content).digest())

    def _load_data(self, name: str) -> Any:
        """Damaged machine code would still unpickle, so it carries a digest."""
        stored = Path(self._data_path(name)).read_bytes()
        content, digest = stored[:-_DIGEST_BYTES], stored[-_DIGEST_BYTES:]
        return pickle.loads(content) if hashlib.sha256(content).digest() == digest else None


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Loading the compiler and running it make millions of objects, and free few."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def compiled(function: Callable[..., Any]) -> Any:
    """A function that Python calls. Its machine code is kept on disk, where there is a place for it."""
    # numba names the cache after the function and watches only the function's own file, so an
    # edited helper would go unnoticed. With the digest in the name, any edit starts a new cache.
    function.__qualname__ += f"_{_FINGERPRINT}"
    try:
        dispatcher: Any = numba.njit(cache=True, pipeline_class=KernelCompiler, **OPTIONS)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return numba.njit(pipeline_class=KernelCompiler, **OPTIONS)(function)
    if hasattr(dispatcher, "_cache"):  # not under NUMBA_DISABLE_JIT
        dispatcher._cache._cache_file.__class__ = _CheckedCacheFile
        dispatcher.compile = _without_garbage_collection()(dispatcher.compile)
    return dispatcher


def unchecked(function: Any) -> Callable[..., None]:
    """A `compiled` function without numba's check of its arguments' types, which takes longer than a year.

    The first call settles the types. So the caller must own every array, and always pass the same kinds.
    """
    entry_point = None

    def call(*arguments: Any) -> None:
        nonlocal entry_point
        if entry_point is None:
            entry_point = function.compile(tuple(map(numba.typeof, arguments)))
        entry_point(*arguments)

    return call
