"""The proxy that the installer and the engine go through: the user's variables, or else QGIS's setting."""

from __future__ import annotations

import re
from typing import Any
from urllib.parse import quote, urlsplit

from qgis.core import QgsSettings

_PROXY_VARIABLES = ("HTTPS_PROXY", "HTTP_PROXY", "ALL_PROXY", "PIP_PROXY")


def with_proxy(base: dict[str, str]) -> dict[str, str]:
    """The environment `base`, with QGIS's proxy unless it names one of its own."""
    added: dict[str, str] = {}
    if (address := proxy(base)) and not _proxy_variable(base, _PROXY_VARIABLES[:-1]):
        added |= {"HTTPS_PROXY": address, "HTTP_PROXY": address}
        direct = _proxy_setting("noProxyUrls", [], list)
        added["NO_PROXY"] = ",".join(urlsplit(url).hostname or url for url in direct if url)
    return added | base


def proxy(base: dict[str, str]) -> str:
    """The proxy's address, or an empty string."""
    return _proxy_variable(base, _PROXY_VARIABLES) or _proxy_of_qgis()


def _proxy_variable(base: dict[str, str], names: tuple[str, ...]) -> str:
    return next((base[name] for each in names for name in (each, each.lower()) if base.get(name)), "")


def _proxy_of_qgis() -> str:
    """The address of the proxy that is set in QGIS. The system's is left out, since pip and uv find it by themselves."""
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
