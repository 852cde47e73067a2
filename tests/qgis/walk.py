"""The manual's walk, with the mouse: find a hole, add a site, turn a neighbour, keep and compare."""

import os
import time
from pathlib import Path

from desktop import canvas, finish, photograph, work
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from support import (
    click,
    click_link,
    click_map,
    drag,
    followed,
    keep,
    open_dialog,
    pause,
    pixel_of,
    wait_until,
)


def open_tab(panel, page):
    bar = panel.tabs.tabBar()
    QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(panel.tabs.indexOf(page)).center())


def at_rest(panel):
    followed(panel)
    finish(panel)
    wait_until(lambda: not canvas.isDrawing())
    pause(0.3)


def cpu_s(panel):
    """Of QGIS and the engine together. Unlike a wait, it does not depend on what else the machine is doing."""
    stat = (
        Path(f"/proc/{panel.sources.resident.process_id}/stat").read_text(encoding="utf-8").rpartition(")")[2]
    )
    return time.process_time() + sum(map(int, stat.split()[11:13])) / os.sysconf("SC_CLK_TCK")


def timed_drag_s(panel, start, end):
    """From the button's release until the canvas has drawn the new live map."""
    old, drawn, started = panel.live.layer.layer.source(), [], []

    def starting():
        started.append(panel.live.layer.layer.source())

    def refreshed():
        if started and started[-1] != old:
            drawn.append(time.monotonic())

    canvas.renderStarting.connect(starting)
    canvas.mapCanvasRefreshed.connect(refreshed)
    before, used_s = time.monotonic(), cpu_s(panel)
    drag(canvas, start, end)
    wait_until(lambda: drawn)
    canvas.renderStarting.disconnect(starting)
    canvas.mapCanvasRefreshed.disconnect(refreshed)
    return drawn[0] - before, cpu_s(panel) - used_s


def timed_click_s(panel, lon, lat):
    before, used_s = time.monotonic(), cpu_s(panel)
    click_map(canvas, lon, lat)
    while not panel.place.budget:
        pause(0.002)
    panel.place.page.repaint()
    return time.monotonic() - before, cpu_s(panel) - used_s


def in_sight(panel):
    """The sectors that there is room to turn."""
    room = canvas.viewport().rect().adjusted(70, 70, -70, -70)
    panel.plan.marks.updatePosition()
    return [
        each
        for each in panel.plan.marks.marks()
        if each.direction is not None and room.contains(each.foot.toPoint())
    ]


def walk(panel, repeats=1):
    noted, editor = {"drag_s": [], "inspect_s": []}, panel.editor
    open_tab(panel, panel.plan)
    click(panel.plan.start)
    at_rest(panel)
    photograph("plan-start")
    hole = panel.live.holes[0]
    click_link(panel.plan.page, f"1. {hole['verdict']}")
    while len({each.sector.site_id for each in in_sight(panel)}) < 3:
        canvas.zoomByFactor(1.25)
    at_rest(panel)
    pause(1)
    photograph("plan-hole")

    click(panel.plan.add)
    click_map(canvas, hole["lon"], hole["lat"])
    at_rest(panel)
    noted["after_adding"] = panel.live.found["gains"]
    for index in range(repeats):
        place = editor.sectors[editor.chosen].place
        start = pixel_of(canvas, place.x(), place.y())
        noted["drag_s"].append(timed_drag_s(panel, start, start + QPoint(14, 9) * (-1) ** index))
        at_rest(panel)

    aimed = [each for each in in_sight(panel) if not each.sector.site_id.startswith("N")]
    mark = next((each for each in aimed if each.sector.sector_id in hole["sectors"]), aimed[0])
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=mark.foot.toPoint())
    way = mark.direction
    drag(
        canvas,
        mark.tip(40).toPoint(),
        mark.tip(60).toPoint() + QPoint(round(-35 * way.y()), round(35 * way.x())),
    )
    at_rest(panel)
    noted["turned_deg"] = (editor.sectors[editor.chosen].azimuth - mark.sector.azimuth) % 360
    noted["gains"] = panel.live.found["gains"]
    photograph("plan")

    click(panel.place.button)
    pause(1)
    for index in range(repeats):
        noted["inspect_s"].append(
            timed_click_s(panel, hole["lon"] + 0.003 * (1 + index % 2), hole["lat"] + 0.001 * index)
        )
        pause(0.1)
    photograph("plan-inspect")

    open_tab(panel, panel.plan)
    click(panel.plan.bar.write_back)
    wait_until(lambda: not editor.requests.waiting)
    pause(0.3)
    open_dialog(panel).grab().save(str(work / "plan-work-order.png"))
    open_dialog(panel).reject()
    keep(panel, "New site")
    photograph("plan-kept")
    click(panel.results.compare)
    finish(panel)
    photograph("plan-compared")
    noted["comparison"] = str(panel.results.folder())
    return noted
