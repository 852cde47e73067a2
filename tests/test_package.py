"""What is shipped: the wheel, the samples, and the manual's tables."""

import os
import re
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

import cdma_gis as cg
from cdma_gis.scenario.document import SECTIONS
from tests.conftest import ROOT


def test_the_wheel_holds_every_file_and_finds_its_samples(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT],
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        shipped = set(wheel.namelist())
    for folder, prefix in (("cdma_gis", ""), ("sample_data", "cdma_gis/")):
        files = [
            path for path in (ROOT / folder).rglob("*") if path.is_file() and "__pycache__" not in path.parts
        ]
        assert {prefix + path.relative_to(ROOT).as_posix() for path in files} <= shipped
    code = "import cdma_gis; cdma_gis.example('s'); print(cdma_gis.__file__)"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    where = subprocess.run(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env=environment,
        check=True,
        capture_output=True,
        text=True,
    )
    assert where.stdout.startswith(str(tmp_path))
    assert (tmp_path / "s/hills/dem.tif").is_file()


def test_the_script_makes_the_shipped_samples(tmp_path):
    subprocess.run([sys.executable, ROOT / "tools/make_samples.py", tmp_path], check=True)
    for name in ("city", "hexagonal", "hills"):
        made, shipped = (folder / name / "scenario.toml" for folder in (tmp_path, ROOT / "sample_data"))
        assert made.read_bytes() == shipped.read_bytes()
        pd.testing.assert_frame_equal(
            *(
                cg.read_scenario(path).load_network().sectors.drop(columns=["geometry", "antenna"])
                for path in (made, shipped)
            )
        )


def test_every_setting_has_a_description_for_the_manual():
    assert [
        f"{name}.{key}"
        for name, section in SECTIONS.items()
        for key, field in section.model_fields.items()
        if not field.description
    ] == []


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
