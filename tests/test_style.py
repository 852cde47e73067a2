"""The rules of CONTRIBUTING.md that a program can check, and that ruff does not."""

import ast
from collections import Counter

import pytest

from tests.conftest import ROOT


@pytest.fixture(scope="module")
def modules():
    paths = [path for package in ("cdma_gis", "qgis_plugin") for path in (ROOT / package).rglob("*.py")]
    return {path.relative_to(ROOT).as_posix(): ast.parse(path.read_bytes()) for path in paths}


def test_each_class_name_is_used_once(modules):
    names = Counter(
        node.name for tree in modules.values() for node in tree.body if isinstance(node, ast.ClassDef)
    )
    assert len(names) > 400
    assert [name for name, count in names.items() if count > 1] == []


def test_a_statement_makes_one_assignment(modules):
    def makes_several(node):
        return len(node.targets) > 1 or (
            isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple)
        )

    assert [
        f"{name}:{node.lineno}"
        for name, tree in modules.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Assign) and makes_several(node)
    ] == []
