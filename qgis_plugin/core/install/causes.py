"""Why pip or uv failed, in plain words and with the cure."""

from __future__ import annotations

import platform
import re

from ..errors import Failure
from ..text import tr
from .sources import without_passwords

# In this order, since pip ends with "No matching distribution" whatever kept it from the index.
_SIGNS = {
    "disk": r"No space left|not enough space|quota exceeded|Errno 28\]|(WinError|os error) 112\b|os error 28\b",
    "long path": r"Long Path|(WinError|os error) 206\b|name too long",
    "certificate": r"CERTIFICATE_VERIFY_FAILED|invalid peer certificate|UnknownIssuer",
    "proxy": r"ProxyError|Proxy Authentication|tunnel (error|connection failed)",
    "network": r"(Connect|Connection|Timeout|Protocol)Error|error sending request|dns error|tcp connect error|"
    r"timed out|Connection (refused|reset)|connectivity is disabled|network was disabled",
    "refused": r"HTTP (error|status)|\b[45]\d\d (Client Error|Server Error|Forbidden|Unauthorized)|too many 5\d\d",
    "damaged": r"hash mismatch|DO NOT MATCH THE HASHES",
    "permission": r"Permission denied|Access is denied|Read-only file|(WinError|os error) (5|32|225|1260)\b",
    "wheels": r"No matching distribution|ResolutionImpossible|No solution found|have a source distribution or wheel",
}


class StepFailure(Failure):
    """A failed step of the installation. Its `kind` of cause is told from the tool's output."""

    def __init__(self, step: str, output: str, proxy: str, kind: str | None = None) -> None:
        self.output = without_passwords(output)
        self.kind = kind or next((each for each, sign in _SIGNS.items() if re.search(sign, output, re.I)), "")
        if proxy and self.kind == "network":
            self.kind = "proxy"
        cause = _cause(self.kind).format(
            proxy=without_passwords(proxy) or tr("of the system"),
            system=f"{platform.system()} {platform.mac_ver()[0] or platform.release()}, {platform.machine()}",
        )
        text = tr(
            "The installation failed at “{step}”. {cause}\nThe cdma-gis tab of Log Messages has more than this: {said}"
        )
        super().__init__(text.format(step=step, cause=cause, said=self._said()))

    def _said(self) -> str:
        lines = [line.strip() for line in self.output.splitlines() if line.strip() and "[notice]" not in line]
        telling = [line for line in lines if re.search(f"{_SIGNS.get(self.kind, '$^')}|Because ", line, re.I)]
        return (telling or lines or ["–"])[-1][:300]


def _cause(kind: str) -> str:
    return {
        "disk": tr("The disk is full. Free 2 GB, and try again."),
        "long path": tr("A file's path is too long. On Windows, have long paths switched on."),
        "certificate": tr(
            "The server's certificate is not trusted, as happens behind a proxy that inspects traffic. "
            "Set SSL_CERT_FILE and PIP_CERT to your organisation's certificate file."
        ),
        "proxy": tr(
            "The proxy {proxy} did not let the download through. Check its address and password in "
            "Settings → Options → Network, or in HTTPS_PROXY."
        ),
        "network": tr(
            "The server could not be reached. Check the connection. If you need a proxy, set it in "
            "Settings → Options → Network."
        ),
        "refused": tr(
            "The server, or a proxy, refused the download. If your organisation has mirrors, set "
            "PIP_INDEX_URL and UV_PYTHON_INSTALL_MIRROR to them."
        ),
        "index": tr("The package index offered nothing. Check PIP_INDEX_URL and pip's other settings."),
        "damaged": tr("A download arrived damaged or changed. Try again."),
        "permission": tr(
            "A file could not be written or run. Check the folder's permissions and the antivirus."
        ),
        "wheels": tr(
            "A library has no wheel (a ready-built copy) for this system: {system}. Install cdma-gis another "
            "way, such as in a conda environment, and click Choose Python."
        ),
    }.get(kind, tr("The cause is not one that the plugin knows."))
