"""Take the tutorials' pictures again, into docs/images. It needs QGIS, Xvfb and Chromium.

The pictures come from what the tutorials' tests leave behind, so they show the steps that the pages describe.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from build_plugin import ROOT
from PIL import Image
from playwright.sync_api import sync_playwright

_SCREENSHOTS = {
    "results.png": "qgis_results.png",
    "plan-hole.png": "qgis_hole.png",
    "plan.png": "qgis.png",
    "plan-compared.png": "qgis_compared.png",
    "plan-work-order.png": "qgis_work_order.png",
}
_PAGES = {"report.html": ("customer_report.png", 900, 1000), "map.html": ("web_map.png", 1100, 700)}


def save(source: Path, name: str) -> None:
    """Store a picture with a palette, which makes it a fraction of the size."""
    with Image.open(source) as picture:
        small = picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1)
    small.save(ROOT / "docs" / "images" / name, optimize=True)


def run_tests(folder: Path, *arguments: str) -> None:
    subprocess.run([sys.executable, *arguments, "-q", f"--basetemp={folder}"], cwd=ROOT, check=True)


def photograph_qgis(folder: Path) -> None:
    run_tests(folder, "tools/test_plugin.py", "test_desktop.py", "-k", "tutorial")
    for source, name in _SCREENSHOTS.items():
        save(folder / "desktop0" / source, name)


def photograph_files(folder: Path) -> None:
    run_tests(folder, "-m", "pytest", "tests/test_tutorials.py")
    save(next(folder.glob("*0/data.png")), "database_served.png")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for source, (name, width, height) in _PAGES.items():
            page = browser.new_page(offline=True, viewport={"width": width, "height": height})
            page.goto(next(folder.glob(f"*0/{source}")).as_uri())
            page.wait_for_timeout(1000)  # the web map unpacks its layers
            page.screenshot(path=folder / name)
            save(folder / name, name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        photograph_files(Path(scratch, "files"))
        photograph_qgis(Path(scratch, "qgis"))
