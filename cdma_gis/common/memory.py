"""Handing memory that is no longer used back to the system."""

import ctypes
import sys


def release_freed_memory() -> None:
    """Return freed memory to the system, after a stage that needed much.

    The GNU C library would keep it where other threads cannot use it.
    """
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(ctypes.c_size_t(0))
