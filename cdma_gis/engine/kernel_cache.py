"""The cache of compiled kernels on disk.

It replaces Numba's own choice of folder, which hangs on a read-only Windows install, and its file names, which are
long.
"""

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
# In Numba 0.61, its name begins with an underscore.
_InTreeLocator: Any = vars(caching).get("InTreeCacheLocator") or vars(caching)["_InTreeCacheLocator"]


@functools.cache
def _folder(sources_hash: str) -> Path | None:
    """The cache folder, under the first writable one of NUMBA_CACHE_DIR, the package's own and the user's; else None."""
    for root in filter(None, (vars(config)["CACHE_DIR"], _BESIDE_SOURCE, user_cache_dir("cdma-gis", False))):
        if is_writable(folder := Path(root, sources_hash).absolute()):
            return folder
    return None


def keep_on_disk(dispatcher: Any, function: Callable[..., Any], sources_hash: str) -> None:
    """Cache a compiled function, as `njit(cache=True)` would.

    `sources_hash` covers all the sources that it is built from.
    """
    if (folder := _folder(sources_hash)) is None:
        return

    class FolderLocator(_InTreeLocator):
        """Tells Numba the folder."""

        def get_cache_path(self) -> str:
            return str(folder)

        def ensure_cache_path(self) -> None:
            Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    class HashedFileNames(caching.CompileResultCacheImpl):
        """Names each kernel's files by a short hash."""

        _locator_classes = (FolderLocator,)  # type: ignore[assignment]

        def get_filename_base(self, fullname: str, abiflags: str) -> str:
            # Installations may share a folder, and must not write over each other.
            identity = sys.prefix, function.__module__, super().get_filename_base(fullname, abiflags)
            return hashlib.sha256(ascii(identity).encode()).hexdigest()[:12]

    class KernelCache(caching.FunctionCache):
        """Numba's cache, which here loads sooner and survives a full disk."""

        _impl_class = HashedFileNames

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

    dispatcher._cache = KernelCache(function)
