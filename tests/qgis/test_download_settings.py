"""What pip and uv are told of certificates and proxies. Nothing is downloaded."""

import pytest
from cdmagis.core import process
from cdmagis.core.install import sources
from qgis.core import QgsSettings


@pytest.mark.parametrize(
    ("root", "path", "kept"),
    [
        (r"C:\OSGeo4W", r"C:\OSGeo4W\bin\curl-ca-bundle.crt", False),
        (r"C:\PROGRA~1\QGIS34~1\bin\..", "c:/progra~1/qgis34~1/apps/openssl/certs", False),
        (r"C:\OSGeo4W", r"C:\OSGeo4W-extras\company.pem", True),
        ("", "company.pem", True),
    ],
)
def test_only_osgeo4ws_own_certificates_are_dropped(monkeypatch, root, path, kept):
    names = ("SSL_CERT_FILE", "SSL_CERT_DIR", "CURL_CA_BUNDLE")
    monkeypatch.setenv("OSGEO4W_ROOT", root)
    for name in (*names, "PIP_CERT"):
        monkeypatch.setenv(name, path)
    for given in map(sources.variables, (process.environment(), process.environment_of_qgis())):
        assert [given.get(name) for name in names] == [path if kept else None] * 3
        assert given["PIP_CERT"] == path


@pytest.mark.parametrize(
    ("base", "wanted"), [({}, "1"), ({"UV_NATIVE_TLS": "0"}, "0"), ({"UV_SYSTEM_CERTS": "0"}, "0")]
)
def test_old_and_new_uv_trust_the_systems_certificates_unless_told_not_to(base, wanted):
    given = sources.variables(base)
    assert (given["UV_SYSTEM_CERTS"], given["UV_NATIVE_TLS"]) == (wanted, wanted)


@pytest.fixture
def settings():
    yield QgsSettings()
    QgsSettings().remove("proxy")


def test_the_proxy_of_qgis_4_wins_over_what_qgis_3_left(settings):
    old = {"proxyEnabled": True, "proxyType": "HttpProxy", "proxyHost": "old.invalid", "proxyPort": 80}
    new = {
        "proxy-enabled": True,
        "proxy-type": "HttpProxy",
        "proxy-host": "new.invalid",
        "proxy-port": 3128,
        "proxy-user": "ana",
        "proxy-password": "p@ss",
        "no-proxy-urls": ["https://mirror.invalid/simple"],
    }
    for keys, address, direct in (
        (old, "http://old.invalid:80", ""),
        (new, "http://ana:p%40ss@new.invalid:3128", "mirror.invalid"),
        ({"proxy-enabled": False}, None, None),
    ):
        for key, value in keys.items():
            settings.setValue(f"proxy/{key}", value)
        given = sources.variables({})
        assert (given.get("HTTPS_PROXY"), given.get("NO_PROXY")) == (address, direct)
