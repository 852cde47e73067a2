"""Where downloads come from, and through which proxy: the user's settings, or else each tool's own default."""

from __future__ import annotations

import os
import re

from ..proxies import with_proxy

_INDEX_VARIABLES = ("PIP_INDEX_URL", "UV_DEFAULT_INDEX", "UV_INDEX_URL")
_SYSTEM_CERTIFICATES = ("UV_SYSTEM_CERTS", "UV_NATIVE_TLS")  # an older uv knows only the second


def variables(base: dict[str, str]) -> dict[str, str]:
    """The environment `base`, extended so that pip and uv each follow what was set for the other, or in QGIS."""
    # A company's proxy signs with a certificate that only the system knows.
    added = dict.fromkeys(_SYSTEM_CERTIFICATES, next(filter(None, map(base.get, _SYSTEM_CERTIFICATES)), "1"))
    if index := next(filter(None, map(base.get, _INDEX_VARIABLES)), None):
        added["PIP_INDEX_URL"] = index
        if "UV_INDEX_URL" not in base:
            added["UV_DEFAULT_INDEX"] = index
    if links := base.get("PIP_FIND_LINKS"):
        added["UV_FIND_LINKS"] = ",".join(links.split())
    return added | with_proxy(base)


def from_pips_files(lines: list[str]) -> dict[str, str]:
    """The sources that `pip config list` printed, as variables."""
    found = (re.fullmatch(r"(?:global|install)\.(index-url|proxy)='(.*)'", line) for line in lines)
    return {f"PIP_{each[1].upper().replace('-', '_')}": each[2] for each in found if each}


def without_passwords(text: str) -> str:
    return re.sub(r"(?<=://)[^/\s]*@", "", text)


def named(*names: str) -> str:
    """The first address that the user has set in these variables, without its password.

    By default, the package index.
    """
    return without_passwords(next(filter(None, map(os.environ.get, names or _INDEX_VARIABLES)), ""))
