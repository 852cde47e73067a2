"""Where downloads come from, and through which proxy: the user's settings, or else each tool's own default."""

from __future__ import annotations

import os
import re
from typing import Any
from urllib.parse import quote, urlsplit

from qgis.core import QgsSettings

_INDEX_VARIABLES = ("PIP_INDEX_URL", "UV_DEFAULT_INDEX", "UV_INDEX_URL")
_PROXY_VARIABLES = ("HTTPS_PROXY", "HTTP_PROXY", "ALL_PROXY", "PIP_PROXY")
_SYSTEM_CERTIFICATES = ("UV_SYSTEM_CERTS", "UV_NATIVE_TLS")  # an older uv knows only the second


def variables(base: dict[str, str]) -> dict[str, str]:
    """`base`, so that pip and uv each follow what was set for the other, or in QGIS."""
    # A company's proxy signs with a certificate that only the system knows.
    added = dict.fromkeys(_SYSTEM_CERTIFICATES, next(filter(None, map(base.get, _SYSTEM_CERTIFICATES)), "1"))
    if index := next(filter(None, map(base.get, _INDEX_VARIABLES)), None):
        added["PIP_INDEX_URL"] = index
        if "UV_INDEX_URL" not in base:
            added["UV_DEFAULT_INDEX"] = index
    if links := base.get("PIP_FIND_LINKS"):
        added["UV_FIND_LINKS"] = ",".join(links.split())
    return added | with_proxy(base)


def with_proxy(base: dict[str, str]) -> dict[str, str]:
    """`base`, with QGIS's proxy unless it names one of its own."""
    added = {}
    if (address := proxy(base)) and not _proxy_variable(base, _PROXY_VARIABLES[:-1]):
        added |= {"HTTPS_PROXY": address, "HTTP_PROXY": address}
        direct = _proxy_setting("noProxyUrls", [], list)
        added["NO_PROXY"] = ",".join(urlsplit(url).hostname or url for url in direct if url)
    return added | base


def from_pips_files(lines: list[str]) -> dict[str, str]:
    """The sources that `pip config list` printed, as variables."""
    found = (re.fullmatch(r"(?:global|install)\.(index-url|proxy)='(.*)'", line) for line in lines)
    return {f"PIP_{each[1].upper().replace('-', '_')}": each[2] for each in found if each}


def proxy(base: dict[str, str]) -> str:
    """Its address, if there is one."""
    return _proxy_variable(base, _PROXY_VARIABLES) or _proxy_of_qgis()


def without_passwords(text: str) -> str:
    return re.sub(r"(?<=://)[^/\s]*@", "", text)


def named(*names: str) -> str:
    """The first of these addresses that the user has set, fit to be shown."""
    return without_passwords(next(filter(None, map(os.environ.get, names or _INDEX_VARIABLES)), ""))


def _proxy_variable(base: dict[str, str], names: tuple[str, ...]) -> str:
    return next((base[name] for each in names for name in (each, each.lower()) if base.get(name)), "")


def _proxy_of_qgis() -> str:
    """Not the system's, which pip and uv find by themselves."""
    kind, host, port, user, password = (
        str(_proxy_setting(f"proxy{key}", "") or "") for key in ("Type", "Host", "Port", "User", "Password")
    )
    if not _proxy_setting("proxyEnabled", False, bool) or not host or not kind.startswith("Http"):
        return ""
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    return f"http://{login}{host}:{port}".rstrip(":")


def _proxy_setting(name: str, *default_and_type: Any) -> Any:
    """A setting by its name in QGIS 3, such as proxyHost. From QGIS 4.0.1 that is proxy-host."""
    settings = QgsSettings()
    renamed = "proxy/" + re.sub("([A-Z])", r"-\1", name).lower()
    return settings.value(renamed if settings.contains(renamed) else f"proxy/{name}", *default_and_type)
