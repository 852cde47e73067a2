"""Bring the plugin's .ts files up to date with its strings and the engine's schema, and compile them.

Compiling needs Qt's lrelease (on Debian, qttools5-dev-tools). The .qm files are kept in the repository, so that
building the plugin does not.
"""

import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from cdma_gis.common.notes import note_kinds
from cdma_gis.export.calibration_folder import _ERROR_CLASSES, _ERROR_LAYERS
from cdma_gis.export.qgis_styles import BY_SECTOR, LEGEND_FIGURE
from cdma_gis.export.relations.codes_folder import _LINES
from cdma_gis.export.relations.neighbours_folder import _FAULTS, _REASONS
from cdma_gis.radio.rules import LIMIT_LABELS
from cdma_gis.resident.views import CHANGE_TITLE
from cdma_gis.results.catalogue import KINDS, Layer
from cdma_gis.scenario.schema import schema
from cdma_gis.studies.comparison.study import _TITLES, CHANGE_CLASSES
from cdma_gis.studies.retiring.loss_map import LOSS, LOSS_CLASSES

ROOT = Path(__file__).resolve().parents[1]
# The keys whose choices are words. Other choices name a model, a standard or a unit.
_WORDED_KEYS = {"serving", "tilt_sign", "orphans", "environment", "effective_height", "bridge_ground"}
_WORDED_KEYS |= {"splat_ratio", "criterion", "objective", "by"}
_LAYER_TITLES = ("Sector load", "Sectors that changed", "Gained and lost", *_ERROR_LAYERS.values())
_LAYER_TITLES += ("Faults in the lists", "Faults in the codes", "Retired sectors", LOSS.title)
_LAYER_TITLES += tuple(each.label for each in LOSS_CLASSES)
_LAYER_TITLES += tuple(label for *_, label in (*_LINES, *_FAULTS, *_REASONS))


def _plugin_strings() -> list[str]:
    return [
        node.args[0].value
        for path in sorted((ROOT / "qgis_plugin").rglob("*.py"))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", "") == "tr"
        and isinstance(node.args[0], ast.Constant)
    ]


def _key_strings(keys: dict[str, Any]) -> list[str]:
    return [
        text
        for key in keys.values()
        if not key.get("hidden")
        for text in (key["label"], key["help"], *_key_strings(key.get("item", {}).get("keys", {})))
    ]


def _legend_strings() -> list[str]:
    """With `{}` for each figure. Any settings will do that bring out every class."""
    settings = {
        "system": {"bandwidth_hz": 1e6, "orthogonality": 0.5, "rho_max": 0.7, "min_rscp_dbm": -120},
        "services": [{"name": "", "rate_kbps": 10, "eb_nt_db": 5, "activity": 1}],
        "grades": [{"name": ""}],
        "uplink": {},
        "handover": {"max_legs": 3},
        "packet": {"technology": "evdo"},
    }
    legends = [kind.classes(Layer("", "", "", "", "", ""), settings) for kind in KINDS.values()]
    labels = [
        each.label for legend in (*legends, *CHANGE_CLASSES.values(), _ERROR_CLASSES) for each in legend
    ]
    return [re.sub(LEGEND_FIGURE, "{}", text) for text in (*labels, BY_SECTOR) if text]


def _engine_strings() -> list[str]:
    code = "".join(path.read_text(encoding="utf-8") for path in sorted((ROOT / "cdma_gis").rglob("*.py")))
    settings = [text for keys in schema()["sections"].values() for text in _key_strings(keys)]
    titles = [kind.title for kind in (*note_kinds().values(), *KINDS.values())] + [
        CHANGE_TITLE,
        *_TITLES.values(),
    ]
    choices = [
        choice
        for keys in schema()["sections"].values()
        for name, key in keys.items()
        if name in _WORDED_KEYS
        for choice in key["choices"]
    ]
    return [
        *settings,
        *choices,
        *(service["name"] for services in schema()["services"].values() for service in services),
        *_LAYER_TITLES,
        *titles,
        *LIMIT_LABELS,
        *_legend_strings(),
        *re.findall(r'^_STAGE = "([^"]+)"', code, re.MULTILINE),
        *re.findall(r'progress\(\s*"([^"]+)"', code),
    ]


def update(path: Path) -> list[str]:
    """Rewrite a .ts file with today's strings, and return those that have no translation."""
    old = ElementTree.parse(path).getroot()
    known = {message.findtext("source"): message.findtext("translation") for message in old.iter("message")}
    root = ElementTree.Element("TS", old.attrib)
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = "CdmaGis"
    sources = list(dict.fromkeys([*_plugin_strings(), *_engine_strings()]))
    for source in sources:
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = source
        state = {} if known.get(source) else {"type": "unfinished"}
        ElementTree.SubElement(message, "translation", state).text = known.get(source)
    ElementTree.indent(root, " ")
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
    return [source for source in sources if not known.get(source)]


def main() -> None:
    if not (lrelease := shutil.which("lrelease")):
        sys.exit("lrelease is missing. On Debian, install qttools5-dev-tools.")
    for path in sorted((ROOT / "qgis_plugin" / "i18n").glob("*.ts")):
        for source in update(path):
            print(f"{path.name} lacks: {source!r}")
        subprocess.run([lrelease, "-silent", path], check=True)


if __name__ == "__main__":
    main()
