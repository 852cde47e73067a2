"""The map tools, the card and QGIS's own tools, on a plan's layers."""

import math
import shutil

import pytest
from qgis.core import QgsDataProvider, QgsFeature, QgsField, QgsGeometry, QgsPointXY
from qgis.PyQt.QtCore import QLocale, QPoint, Qt, QVariant
from qgis.PyQt.QtTest import QTest
from support import (
    click,
    click_link,
    drag,
    edited,
    feature,
    file_bytes,
    finish,
    followed,
    message,
    pixel_of,
    reshape,
    set_value,
    start_planning,
    surveyed,
    type_into,
    wait_until,
)

REGISTER = "site_id,sector_id,lon,lat,azimuth,freq_mhz,operator,technology,active,antenna\n" + "".join(
    f"{site},{site}{at}-{band},{lon},-15.37,{120 * at},{freq_mhz},{operator},{technology},{int(at < 2)},panel.msi\n"
    for site, lon, operator, offset_mhz in (("A", -45, "Azul", 0), ("B", -44.985, "Rosa", 5))
    for at in range(3)
    for band, freq_mhz, technology in (
        ("low", 875 + offset_mhz, "UMTS"),
        ("high", 2140 + offset_mhz, "UMTS"),
        ("lte", 1840, "LTE"),
    )
)


@pytest.fixture
def register(shown, work):
    """Two operators on two bands, with inactive and LTE rows, and 4° of tilt in the pattern file."""

    def cut(centre, width):
        return "".join(
            f"{at} {min(12 * (((at - centre + 180) % 360 - 180) / width) ** 2, 25)}\n" for at in range(360)
        )

    pattern = f"GAIN 16 dBi\nHORIZONTAL 360\n{cut(0, 65)}VERTICAL 360\n{cut(4, 7)}"
    (work / "panel.msi").write_text(pattern, encoding="utf-8")
    (work / "register.csv").write_text(REGISTER, encoding="utf-8")
    grid = {"resolution_m": 200, "margin_km": 2}
    shown.state.replace({"network": {"sites": str(work / "register.csv")}, "grid": grid})
    start_planning(shown)
    return shown


def contents(panel):
    edited(panel)
    return [
        sorted((str(each.attributes()), each.geometry().asWkt(8)) for each in layer.getFeatures())
        for layer in panel.editor.layers.both()
    ]


def wedge(panel, name="S001-A"):
    """The bearing of its middle, once its tip is known to be on its site."""
    layers = panel.editor.layers
    site = feature(layers.sites, edited(panel)[name]["site_id"]).geometry().asPoint()
    shape = feature(layers.sectors, name).geometry()
    assert shape.closestVertex(site)[-1] < 1e-12
    return pytest.approx(site.azimuth(shape.centroid().asPoint()) % 360, abs=1.5)


def mast_of(panel, name):
    place = panel.editor.sectors[name].place
    return pixel_of(panel.canvas, place.x(), place.y())


def tip_of(panel, name):
    azimuth = math.radians(panel.editor.sectors[name].azimuth)
    return mast_of(panel, name) + QPoint(round(40 * math.sin(azimuth)), round(-40 * math.cos(azimuth)))


def set_scope(panel, scope):
    combo = panel.plan.card.scope
    combo.setCurrentIndex(combo.findData(scope))
    combo.activated.emit(combo.currentIndex())


def test_qgis_own_tools_edit_the_plan_and_one_undo_takes_each_back(planning):
    panel, (sites, sectors) = planning, planning.editor.layers.both()
    first, before = edited(panel)["S001-A"], contents(panel)
    sectors.selectByExpression("sector_id = 'S001-A'")
    reshape(sites, "S001", lambda shape: shape.translate(0.003, -0.002))
    assert (wedge(panel), wedge(panel, "S001-B")) == (20, 140)
    assert edited(panel)["S001-C"]["lon"] == pytest.approx(first["lon"] + 0.003)
    set_value(sectors, "S001-A", "azimuth", 300)
    assert wedge(panel) == 300
    reshape(sectors, "S001-A", lambda shape: shape.rotate(50, shape.centroid().asPoint()))
    assert edited(panel)["S001-A"]["azimuth"] == pytest.approx(350, abs=0.3)
    reshape(sectors, "S001-B", lambda shape: shape.translate(-0.003, 0.002))
    assert edited(panel)["S001-C"]["lat"] == pytest.approx(first["lat"])

    sectors.beginEditCommand("Field calculator")
    for each in sectors.getFeatures():
        sectors.changeAttributeValue(each.id(), sectors.fields().indexOf("etilt_deg"), each["etilt_deg"] + 2)
    sectors.endEditCommand()
    assert edited(panel)["S001-A"]["etilt_deg"] == first["etilt_deg"] + 2
    site, sector = QgsFeature(sites.fields()), QgsFeature(sectors.fields())
    site["site_id"], sector["site_id"], sector["azimuth"] = "roof 4", "S002", 80
    site.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(-45.01, -15.38)))
    sites.addFeature(site)
    assert "roof 4-A" in edited(panel)
    sectors.addFeature(sector)
    assert wedge(panel, "S002-1") == 80
    sites.deleteFeature(feature(sites, "S003").id())
    assert edited(panel)["S003-A"]["active"] == 0
    assert panel.editor.selection() == ["S001-A"]
    for _ in range(8):
        click(panel.plan.undo)
    assert contents(panel) == before
    assert not panel.plan.undo.isEnabled()


def test_a_refused_value_is_reported_and_put_back(planning):
    sectors, before = planning.editor.layers.sectors, contents(planning)
    set_value(sectors, "S001-A", "power_dbm", 460.2)
    assert contents(planning) == before
    assert "S001-A: power_dbm = 460.2: give a number" in message(planning)
    assert followed(planning)["changed_sectors"] == 0
    sectors.addAttribute(QgsField("remark", QVariant.String))
    assert contents(planning) == before
    assert "virtual field" in message(planning)


@pytest.mark.parametrize("ending", ["rollBack", "commitChanges"])
def test_qgis_save_and_discard_neither_lose_nor_half_write_a_step(planning, city, ending):
    files, (sites, sectors) = file_bytes(city), planning.editor.layers.both()
    reshape(sites, "S002", lambda shape: shape.translate(0.002, 0))
    planning.editor.add_site(QgsPointXY(-45.01, -15.38))
    sectors.startEditing()
    sectors.changeAttributeValue(feature(sectors, "S001-A").id(), sectors.fields().indexOf("height_m"), 44)
    for layer in (sectors, sites):
        assert getattr(layer, ending)()
    assert followed(planning)["changed_sectors"] == 7
    assert (sites.featureCount(), sectors.featureCount(), feature(sectors, "S001-A")["height_m"]) == (
        8,
        24,
        44,
    )
    for _ in range(2):
        click(planning.plan.undo)
    assert followed(planning)["changed_sectors"] == 3
    assert (sites.featureCount(), sectors.featureCount()) == (7, 21)
    assert file_bytes(city) == files


@pytest.fixture(params=["en_GB", "pt_BR"])
def language(request):
    if request.param == "pt_BR":
        request.getfixturevalue("portuguese")
    QLocale.setDefault(QLocale(request.param))
    yield request.param
    QLocale.setDefault(QLocale("en_GB"))


def test_the_card_takes_both_decimal_marks_and_passes_undo_to_the_plan(language, planning):
    card, before = planning.plan.card, contents(planning)
    type_into(card.search, "s002-b")
    typed = {
        "height_m": "32.5",
        "etilt_deg": "4.5",
        "azimuth": "12,5",
        "power_dbm": "43.5",
        "lat": "-15.3712",
    }
    for key, text in typed.items():
        type_into(card.steppers[key], text)
        assert edited(planning)["S002-B"][key] == pytest.approx(float(text.replace(",", ".")))
    assert card.steppers["height_m"].text() == ("32,5 m" if language == "pt_BR" else "32.5 m")
    for _ in typed:
        QTest.keyClick(card.steppers["lat"], Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert contents(planning) == before
    type_into(card.steppers["height_m"], "9000")
    assert contents(planning) == before
    assert card.steppers["height_m"].value() == edited(planning)["S002-B"]["height_m"]
    assert planning.plan.keep.text() == ("Gerar resultado…" if language == "pt_BR" else "Keep…")


def test_the_card_steps_a_site_or_the_selection_from_each_sectors_own_value(planning):
    before, card = edited(planning), planning.plan.card
    planning.editor.layers.sites.selectByExpression("site_id IN ('S002', 'S003')")
    set_scope(planning, "selection")
    card.steppers["etilt_deg"].stepBy(2)
    set_scope(planning, "site")
    planning.editor.choose("S005-A")
    card.steppers["etilt_deg"].stepBy(2)
    steps = {name: each["etilt_deg"] - before[name]["etilt_deg"] for name, each in edited(planning).items()}
    assert steps == {name: 2 * (name[:4] in ("S002", "S003", "S005")) for name in before}


def test_the_mouse_moves_a_site_turns_an_antenna_and_splits_it(register):
    panel, canvas, card = register, register.canvas, register.plan.card
    mast = mast_of(panel, "A0-low")
    drag(canvas, mast, mast + QPoint(0, 20))
    assert edited(panel)["A1-high"]["lat"] < -15.37
    mast = mast_of(panel, "A0-low")
    drag(canvas, tip_of(panel, "A0-low"), mast + QPoint(90, 0))
    assert [edited(panel)[name]["azimuth"] for name in ("A0-low", "A0-high", "A1-low")] == [90, 90, 120]
    assert card.whose.text().startswith("Azul · Carrier 875")
    drag(canvas, tip_of(panel, "A0-low"), mast + QPoint(-90, 0), Qt.KeyboardModifier.ControlModifier)
    assert [edited(panel)[name]["azimuth"] for name in ("A0-low", "A0-high")] == [270, 90]

    template = panel.plan.template
    template.setCurrentIndex(template.findText("like B · Rosa · 880/2145 MHz"))
    click(panel.plan.add)
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=mast + QPoint(0, 60))
    assert edited(panel)[panel.editor.chosen]["operator"] == "Rosa"
    assert panel.editor.chosen.startswith("N1")


def test_a_tilt_step_gives_the_whole_tilt_and_an_inactive_row_is_switched_on(register, work):
    shutil.copy(work / "panel.msi", work / "other.msi")
    card = register.plan.card
    register.editor.choose("A0-low")
    assert card.steppers["etilt_deg"].value() == 4
    card.steppers["etilt_deg"].stepUp()
    assert edited(register)["A0-low"]["etilt_deg"] == card.steppers["etilt_deg"].value() == 5
    register.editor.choose("A2-low")
    card.on_air.click()
    changes = [(each["sector_id"], each["old"], each["new"]) for each in followed(register)["changes"]]
    assert changes == [("A0-low", 4, 5), ("A0-high", 4, 5), ("A2-low", None, None)]
    for text in ("missing.msi", "other.msi"):
        type_into(card.antenna, text)
        edited(register)
    assert "missing.msi" in message(register)
    assert edited(register)["A2-low"]["antenna"] == str(work / "other.msi")


def test_ticking_a_proposal_puts_no_lte_row_on_the_air(register):
    register.state.set_section("optimise", {"max_changes": 2, "guards": False})
    register.state.update("propagation", {"extra_loss_db": 25})
    register.state.update("network", {"where": {"operator": ["Azul"]}})
    followed(register)
    register.live.optimise()
    finish(register)
    assert message(register) == ""
    followed(register)
    click_link(register.plan.page, "☐")
    assert {each["change"] for each in followed(register)["changes"]} == {"changed"}
    assert {each["technology"] for each in edited(register).values() if each["active"]} == {"UMTS"}


def test_a_spreadsheet_is_on_the_map_before_any_run_and_the_view_leaves_strays_out(shown, project, work):
    lines = [f"S{at};-15,3{at % 5};-45,0{at // 5};0;{20 + at}\n" for at in range(25)] + ["far;-9;-40;0;30\n"]
    (work / "plan.csv").write_text("Site;Lat;Lon;Azimuth;odd\n" + "".join(lines), encoding="utf-8")
    shown.state.replace({"network": {"sites": str(work / "plan.csv")}})
    surveyed(shown)
    wait_until(shown.preview.layers.both)
    wait_until(lambda: shown.canvas.extent().center().y() > 8_302_000, 5)
    assert shown.canvas.extent().height() < 20_000
    shown.state.update("network", {"columns": {"height_m": "odd"}})
    surveyed(shown)
    sites, sectors = (node.layer() for node in project.layerTreeRoot().children())
    wait_until(lambda: next(sectors.getFeatures("site_id = 'S1'"))["height_m"] == 21)
    assert (sites.name(), sites.labelsEnabled(), sites.startEditing()) == ("Sites of plan", True, False)
    assert not (work / "results").exists()


def test_a_layer_that_is_made_permanent_is_the_planners_own(planning, project, city):
    layer = planning.editor.layers.sites
    layer.setDataSource(str(city / "sites.shp"), "mine", "ogr", QgsDataProvider.ProviderOptions())
    assert (planning.live.active, project.mapLayersByName("mine")) == (False, [layer])
    assert not [key for key in layer.customPropertyKeys() if key.startswith("cdma_gis")]
