"""Where compiled kernels are kept. Numba's own places hang on a read-only Windows install, and have long names."""

import contextlib
import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import config, version_info
from numba.core import caching
from numba.core.runtime import rtsys
from numba.misc.appdirs import user_cache_dir

from cdma_gis.common.folders import is_writable

_BESIDE_SOURCE = Path(__file__).parents[1] / "__pycache__"
_NEWEST_TESTED = 0, 68  # of Numba; a later one loads kernels in its own way
_InTree: Any = (
    vars(caching).get("InTreeCacheLocator") or vars(caching)["_InTreeCacheLocator"]
)  # as in Numba 0.61


@functools.cache
def _folder(edition: str) -> Path | None:
    """The first that takes a file, of NUMBA_CACHE_DIR, the package's own and the user's."""
    for root in filter(None, (vars(config)["CACHE_DIR"], _BESIDE_SOURCE, user_cache_dir("cdma-gis", False))):
        if is_writable(folder := Path(root, edition).absolute()):
            return folder
    return None


def keep_on_disk(dispatcher: Any, function: Callable[..., Any], edition: str) -> None:
    """As `njit(cache=True)`. `edition` names all the sources that the kernel is built from."""
    if (folder := _folder(edition)) is None:
        return

    class Locator(_InTree):
        def get_cache_path(self) -> str:
            return str(folder)

        def ensure_cache_path(self) -> None:
            Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    class Naming(caching.CompileResultCacheImpl):
        _locator_classes = (Locator,)  # type: ignore[assignment]

        def get_filename_base(self, fullname: str, abiflags: str) -> str:
            # Installations may share a folder, and must not write over each other.
            whole = sys.prefix, function.__module__, super().get_filename_base(fullname, abiflags)
            return hashlib.sha256(ascii(whole).encode()).hexdigest()[:12]

    class Cache(caching.FunctionCache):
        _impl_class = Naming

        def load_overload(self, sig: Any, target_context: Any) -> Any:
            if version_info.short > _NEWEST_TESTED:
                return super().load_overload(sig, target_context)
            # Numba would first import all that compiling needs, for half a second. Loading needs only its runtime.
            rtsys.initialize(target_context)
            with self._guard_against_spurious_io_errors():
                return self._load_overload(sig, target_context)

        def save_overload(self, sig: Any, data: Any) -> None:
            with contextlib.suppress(OSError):  # a full disk costs only the next run's time
                super().save_overload(sig, data)

    dispatcher._cache = Cache(function)
