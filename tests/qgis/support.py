"""What the tests share with the script that runs inside the desktop."""

import csv
import html
import json
import os
import subprocess
import time
import zipfile
import zlib
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QEventLoop, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent, QTextCursor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDialog, QLineEdit

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "sample_data"
ENGINE = os.environ["CDMA_GIS_PYTHON"]
ZIP = Path(os.environ["CDMA_GIS_PLUGIN_ZIP"])
# So that QGIS contacts nothing.
_OFFLINE = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
news-feed\disabled=true
plugin_installer\checkOnStart=false
[plugin-manager]
automatically-check-for-updates=false
[qgis]
checkVersion=false
allowVersionCheck=false
stylesheet\fontPointSize=9
[fonts]
downloadMissingFonts=false
"""


def make_profile(folder, more_settings=""):
    """A clean profile with the zip unpacked in it. Returns its folder of plugins."""
    profile = folder / "profiles" / "default"
    (profile / "QGIS").mkdir(parents=True)
    (profile / "QGIS" / "QGIS3.ini").write_text(_OFFLINE + more_settings, encoding="utf-8")
    with zipfile.ZipFile(ZIP) as archive:
        archive.extractall(profile / "python" / "plugins")
    return profile / "python" / "plugins"


def cli(*arguments):
    """The command line's answer, with no part of the plugin involved."""
    command = [ENGINE, "-I", "-m", "cdma_gis", *map(str, arguments), "--json"]
    variables = {name: os.environ[name] for name in ("CDMA_GIS_DATA", "CDMA_GIS_DATA_MIRROR")}
    variables |= {"PATH": os.defpath, "HOME": str(Path.home())}
    done = subprocess.run(command, capture_output=True, text=True, env=variables)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        pause(0.02)


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def click(button):
    assert button.isEnabled()
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def pixel_of(canvas, lon, lat):
    wgs84, view = QgsCoordinateReferenceSystem("EPSG:4326"), canvas.mapSettings()
    place = QgsCoordinateTransform(wgs84, view.destinationCrs(), QgsProject.instance()).transform(
        QgsPointXY(lon, lat)
    )
    return view.mapToPixel().transform(place).toQPointF().toPoint()


def click_map(canvas, lon, lat):
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=pixel_of(canvas, lon, lat))


def drag(canvas, start, end, keys=Qt.KeyboardModifier.NoModifier):
    """With the left button, between two pixels. QTest's own moves hold no button down."""
    left = Qt.MouseButton.LeftButton
    QTest.mousePress(canvas.viewport(), left, pos=start)
    for at in ((start + end) / 2, end):
        move = QMouseEvent(QEvent.Type.MouseMove, QPointF(at), Qt.MouseButton.NoButton, left, keys)
        QCoreApplication.sendEvent(canvas.viewport(), move)
    QTest.mouseRelease(canvas.viewport(), left, keys, pos=end)


def click_link(page, text):
    """With the mouse, on the first link that has this text."""
    while page.find(text) and not page.textCursor().charFormat().isAnchor():
        pass
    cursor = page.textCursor()
    assert cursor.charFormat().isAnchor(), f"no link {text!r} in {page.toPlainText()}"
    cursor.setPosition(cursor.selectionStart())
    page.setTextCursor(cursor)
    QTest.mouseClick(
        page.viewport(), Qt.MouseButton.LeftButton, pos=page.cursorRect().center() + QPoint(3, 0)
    )
    page.moveCursor(QTextCursor.MoveOperation.Start)


def followed(panel):
    """Wait until the live map and its holes have caught up, and return the map's figures."""
    pause(0.01)
    wait_until(lambda: not panel.live.pending and (panel.live.error or panel.live.holes is not None))
    assert not panel.live.error, panel.live.error
    return panel.live.found


def pixels(raster):
    """A layer's or a file's extent, and a checksum of its values."""
    layer = raster if isinstance(raster, QgsRasterLayer) else QgsRasterLayer(str(raster))
    assert layer.isValid()
    block = layer.dataProvider().block(1, layer.extent(), layer.width(), layer.height())
    return f"{layer.extent().toString()} {zlib.crc32(bytes(block.data()))}"


def rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))


def engines(command=b"cdma_gis"):
    """The ids of the engines that this process has started."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            parent = int((folder / "stat").read_text(encoding="utf-8").rpartition(")")[2].split()[1])
            if parent == os.getpid() and command in (folder / "cmdline").read_bytes():
                found.append(int(folder.name))
        except OSError:
            continue
    return found


def is_running(process_id):
    try:
        return bool(Path(f"/proc/{process_id}/cmdline").read_bytes())  # a zombie has none
    except OSError:
        return False


def message(panel):
    """The text on top of the message bar."""
    return html.unescape(panel.bar.currentItem().text()) if panel.bar.items() else ""


def finish(panel):
    wait_until(lambda: not panel.jobs.busy and not panel.editor.requests.waiting)


def start_planning(panel):
    """Or resume, if the page offers that."""
    panel.tabs.setCurrentWidget(panel.plan)
    click(panel.plan.start)
    return followed(panel)


def edited(panel):
    """Wait until the plan has taken every step, and return its sectors' values by their ids."""
    pause(0.002)
    wait_until(lambda: not panel.editor.requests.waiting)
    return {name: each.values for name, each in panel.editor.sectors.items()}


def open_dialog(panel):
    return next(each for each in panel.findChildren(QDialog) if each.isVisible())


def answer(panel, name):
    """The dialog that asks for a name."""
    open_dialog(panel).findChild(QLineEdit).setText(name)
    open_dialog(panel).accept()


def keep(panel, name="Kept"):
    click(panel.plan.keep)
    answer(panel, name)
    finish(panel)


def type_into(field, text):
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def file_bytes(folder):
    return {path: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def environment(work):
    (work / "tmp").mkdir(mode=0o700)
    scratch = {
        "TMPDIR": str(work / "tmp"),
        "XDG_RUNTIME_DIR": str(work / "tmp"),
        "QGIS_CUSTOM_CONFIG_PATH": str(work),
    }
    return os.environ | scratch | {"CDMA_GIS_TESTS": str(Path(__file__).parent), "CDMA_GIS_WORK": str(work)}


def in_desktop(script, work, more_settings=""):
    """Run a script in the real desktop under Xvfb, with a clean profile. Returns what it noted."""
    make_profile(work, more_settings)
    command = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24", "timeout", "-k", "5", "400", "qgis"]
    command += [
        "--profiles-path",
        work,
        "--noversioncheck",
        "--nologo",
        "--code",
        Path(__file__).with_name(script),
    ]
    done = subprocess.run(
        command, env=environment(work) | {"QT_QPA_PLATFORM": "xcb"}, cwd=work, capture_output=True, text=True
    )
    assert not (work / "error.txt").exists(), (work / "error.txt").read_text(encoding="utf-8")
    assert done.returncode == 0, done.stdout[-5000:] + done.stderr
    return json.loads((work / "noted.json").read_text(encoding="utf-8"))


def surveyed(panel):
    panel.window().show()
    panel.survey.hurry()
    wait_until(lambda: not panel.survey.pending)
    return panel.setup.network.status.text()


def feature(layer, name):
    key = "sector_id" if "sector_id" in layer.fields().names() else "site_id"
    return next(layer.getFeatures(f"{key} = '{name}'"), None)


def set_value(layer, name, column, value):
    """As the attribute table does."""
    layer.startEditing()
    layer.changeAttributeValue(feature(layer, name).id(), layer.fields().indexOf(column), value)
    pause(0.01)


def reshape(layer, name, change):
    """As QGIS's own digitising tools do."""
    found = feature(layer, name)
    shape = found.geometry()
    change(shape)
    layer.startEditing()
    layer.beginEditCommand("Feature moved")
    layer.changeGeometry(found.id(), shape)
    layer.endEditCommand()
    pause(0.01)
