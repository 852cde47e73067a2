"""Live planning with the mouse: the steps of docs/tutorials/plan-a-site.md, and timed drags and clicks."""

import os
import time
from pathlib import Path

from desktop import canvas, finish, iface, note_labels, photograph, project, work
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
    type_into,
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


def find_hole(panel):
    """Start a plan, and go to its first hole."""
    open_tab(panel, panel.plan)
    note_labels(panel)
    click(panel.plan.start)
    at_rest(panel)
    hole = panel.live.holes[0]
    click_link(panel.plan.page, f"1. {hole['verdict']}")
    while len({each.sector.site_id for each in in_sight(panel)}) < 3:
        canvas.zoomByFactor(1.25)
    at_rest(panel)
    pause(1)  # the hole's outline flashes
    photograph("plan-hole")
    note_labels(panel)
    return hole


def add_site(panel, hole):
    click(panel.plan.add)
    click_map(canvas, hole["lon"], hole["lat"])
    at_rest(panel)


def plan_a_site(panel):
    """The tutorial, from its step 3. Returns what the planner saw."""
    hole = find_hole(panel)
    add_site(panel, hole)
    noted = {"hole": hole, "added": panel.live.found["gains"], "holes_left": panel.live.holes}

    noted["chosen"] = panel.editor.chosen
    noted["copied"] = panel.editor.sectors[panel.editor.chosen].values
    type_into(panel.plan.card.steppers["etilt_deg"], "8")
    at_rest(panel)
    noted["tilted"] = panel.live.found["gains"]
    photograph("plan")

    keep(panel, "New site")
    click(panel.results.compare)
    finish(panel)
    QTest.keyClicks(panel.results.maps.service, "vi")
    noted["compared_service"] = panel.results.maps.service.currentText()
    photograph("plan-compared")
    noted["comparison"] = str(panel.results.folder())

    assert project.write(str(work / "city.qgz"))
    iface.newProject()
    assert iface.addProject(str(work / "city.qgz"))
    finish(panel)
    open_tab(panel, panel.plan)
    note_labels(panel)
    click(panel.plan.start)
    at_rest(panel)
    noted["resumed"] = panel.editor.sectors["N1-A"].values
    return noted


def drag_and_inspect(panel, hole, repeats=1):
    """Drag the site that was added in the hole, turn a neighbour, inspect, and look at the work order."""
    noted = {"drag_s": [], "inspect_s": []}
    editor = panel.editor
    new = next(name for name, each in editor.sectors.items() if each.site_id == "N1")
    for index in range(repeats):
        place = editor.sectors[new].place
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

    click(panel.place.button)
    pause(1)
    for index in range(repeats):
        noted["inspect_s"].append(
            timed_click_s(panel, hole["lon"] + 0.003 * (1 + index % 2), hole["lat"] + 0.001 * index)
        )
        pause(0.1)

    open_tab(panel, panel.plan)
    click(panel.plan.bar.write_back)
    wait_until(lambda: not editor.requests.waiting)
    pause(0.3)
    open_dialog(panel).grab().save(str(work / "plan-work-order.png"))
    open_dialog(panel).reject()
    return noted
