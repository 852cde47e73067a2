"""Each use of another library's private parts has a guard: a ceiling on its version, or a tested fallback."""

import ast
import importlib.util
import re
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pyogrio
import pytest

from cdma_gis.common.vector_layers import call_pyogrio, write_layer
from cdma_gis.export.pictures import overview
from tests.conftest import ROOT

# A name with a leading underscore, or a module that its library does not promise to keep.
PRIVATE = re.compile(
    r".*\._(?!_)|llvmlite\b|folium\.template\b|pyogrio\.(raw|util)\b"
    r"|numba\.(core|cpython|misc|np)\b|(numpy|pandas)\.(core|compat)\b"
)
OURS = {"cdma_gis", "qgis_plugin"}


def private_uses(source):
    """The dotted names of other libraries' private parts that some code imports or reads, and any that it sets."""
    nodes = list(ast.walk(ast.parse(source)))
    imported = {}
    names = set()
    for node in nodes:
        if isinstance(node, ast.Import):
            for alias in node.names:
                package = alias.name.partition(".")[0]
                imported[alias.asname or package] = alias.name if alias.asname else package
                names.add(alias.name)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            for alias in node.names:
                imported[alias.asname or alias.name] = f"{node.module}.{alias.name}"
                names.add(f"{node.module}.{alias.name}")
    patched = set()
    for node in nodes:
        if isinstance(node, ast.Attribute):
            root, _, rest = ast.unparse(node).partition(".")
            if root in imported and re.fullmatch(r"[\w.]+", rest):
                (patched if isinstance(node.ctx, ast.Store) else names).add(f"{imported[root]}.{rest}")
    found = {name for name in names if PRIVATE.match(name)} | patched
    return {name for name in found if name.partition(".")[0] not in OURS | sys.stdlib_module_names}


def test_every_library_whose_private_parts_are_used_has_a_ceiling():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    capped = {
        re.match(r"[\w-]+", line)[0].replace("-", "_") for lines in groups for line in lines if "<" in line
    }
    unguarded = [
        f"{path.relative_to(ROOT)}: {name}"
        for package in OURS
        for path in (ROOT / package).rglob("*.py")
        for name in private_uses(path.read_text(encoding="utf-8"))
        if name.partition(".")[0] not in capped
    ]
    assert unguarded == []


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("from rasterio._err import CPLE_BaseError", {"rasterio._err.CPLE_BaseError"}),
        ("import pandas.core.frame", {"pandas.core.frame"}),
        ("import matplotlib as mpl; mpl._api", {"matplotlib._api"}),
        ("import shapely; shapely.area = None", {"shapely.area"}),
        ("import numpy as np; np.sum; np.__version__", set()),
        ("from cdma_gis._version import __version__", set()),
    ],
)
def test_the_search_tells_private_from_public(source, expected):
    assert private_uses(source) == expected


def test_pyogrio_is_as_it_was_for_other_threads_and_afterwards(tmp_path):
    path = tmp_path / "a!b;c.gpkg"
    original = pyogrio.util.vsi_path
    write_layer(pd.DataFrame({"a": [1]}), path, "rows")
    assert call_pyogrio(pyogrio.read_info, path)["features"] == 1
    with ThreadPoolExecutor(1) as other:
        seen = call_pyogrio(lambda name: other.submit(pyogrio.util.vsi_path, name).result(), path)
    assert seen == original(str(path))
    with pytest.raises(pyogrio.errors.DataSourceError):
        call_pyogrio(pyogrio.read_info, tmp_path / "missing!.gpkg")
    assert pyogrio.util.vsi_path is original
    assert pyogrio.raw.vsi_path is original


def test_the_overview_has_a_font_if_matplotlib_moves_its_own(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert overview._font.__wrapped__(12).getlength("Voice") > 0
