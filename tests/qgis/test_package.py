"""The zip, against the plugin repository's rules and our own."""

import ast
import configparser
import string
import sys
import zipfile
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from cdmagis.core import runs
from cdmagis.core.text import HOME, tr
from qgis.PyQt.QtCore import QLocale
from support import ZIP


def nodes():
    for path in HOME.rglob("*.py"):
        if "bundled" not in path.parts:
            yield from ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9)))


def test_the_zip_keeps_the_repositorys_rules():
    with zipfile.ZipFile(ZIP) as archive:
        names = [PurePosixPath(name) for name in archive.namelist()]
    assert {name.parts[0] for name in names} == {"cdmagis"}
    assert {"__init__.py", "metadata.txt", "LICENSE"} <= {name.name for name in names if len(name.parts) == 2}
    assert not {name.suffix for name in names} & {".pyc", ".so", ".dll", ".exe", ".nbi", ".nbc", ".sh"}
    assert ZIP.stat().st_size < 25e6
    metadata = configparser.ConfigParser()
    metadata.read(HOME / "metadata.txt", encoding="utf-8")
    assert all(metadata["general"][key] for key in ("name", "version", "description", "about", "author"))
    assert (HOME / metadata["general"]["icon"]).is_file()


def test_it_imports_only_qgis_and_the_standard_library():
    """At run time. The types of the engine's messages are imported for the type checker alone."""
    every = list(nodes())
    guards = [
        node for node in every if isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"
    ]
    never_run = {statement for guard in guards for statement in guard.body}
    run = [node for node in every if node not in never_run]
    imported = {alias.name for node in run if isinstance(node, ast.Import) for alias in node.names}
    imported |= {node.module for node in run if isinstance(node, ast.ImportFrom) and not node.level}
    assert {name.split(".")[0] for name in imported} - (sys.stdlib_module_names - {"tomllib"}) == {"qgis"}


def test_a_runs_legends_are_translated_with_their_figures(portuguese, project, city_run):
    QLocale.setDefault(QLocale("pt_BR"))
    runs.load(project, city_run)
    QLocale.setDefault(QLocale("en_GB"))
    labels = {
        Path(layer.source()).name: (layer.name(), [each[0] for each in layer.legendSymbologyItems()])
        for layer in project.mapLayers().values()
        if layer.providerType() == "gdal"
    }
    assert labels["coverage_voice.tif"] == ("Cobertura: voz", ["Sem cobertura", "Coberto"])
    assert labels["lk.tif"][1][:2] == ["até 0,1", "0,1 a 0,25"]
    assert labels["rscp.tif"][1][-1] == "acima de −65 dBm"


def test_every_string_is_translated_and_keeps_its_fields(portuguese):
    def fields(text):
        return {name for _, name, *_ in string.Formatter().parse(text) if name}

    messages = ElementTree.parse(HOME / "i18n/cdma_gis_pt_BR.ts").iter("message")
    written = {message.findtext("source"): message.findtext("translation") for message in messages}
    calls = (node for node in nodes() if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr")
    sources = {call.args[0].value for call in calls if isinstance(call.args[0], ast.Constant)}
    assert [source for source in sources if tr(source) != written.get(source)] == [], "run make translations"
    assert [source for source in sources if fields(tr(source)) != fields(source)] == []
    assert tr("Receiver height") == "Altura do receptor"
