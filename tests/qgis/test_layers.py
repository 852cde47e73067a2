"""The engine must get what QGIS shows, whatever the layer is."""

import shutil

import pytest
from cdmagis.core import layers
from cdmagis.core.command import EngineCommand
from cdmagis.core.errors import Failure
from cdmagis.panel.jobs import JobFeedback
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsField, QgsGeometry, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QUrl, QVariant
from support import SAMPLES, rows


def copied(layer, work, selected=False):
    layers.source_of(layer, selected).write(work / "copy.gpkg", JobFeedback())
    return QgsVectorLayer(str(work / "copy.gpkg"))


def test_a_plain_file_is_read_in_place(add_layer, city, city_run):
    assert layers.source_of(add_layer(city / "sites.shp")) == layers.LayerFile(city / "sites.shp")
    network = shutil.copy(city_run / "network.gpkg", city / "n.gpkg")
    assert layers.source_of(add_layer(f"{network}|layername=sectors")) == layers.LayerFile(network, "sectors")


def test_a_filter_a_selection_and_unsaved_edits_all_count(add_layer, city, work):
    layer = add_layer(city / "sites.shp")
    layer.setSubsetString("site_id <= 'S004'")
    layer.startEditing()
    layer.changeAttributeValue(0, layer.fields().indexOf("height_m"), 77)
    layer.deleteFeature(1)
    added = QgsFeature(layer.fields())
    added["site_id"] = "new"
    added.setGeometry(QgsGeometry.fromWkt("Point (500000 8300000)"))
    layer.addFeature(added)
    layer.selectByExpression("site_id != 'S003'")
    found = {each["site_id"]: each["height_m"] for each in copied(layer, work, selected=True).getFeatures()}
    layer.rollBack()
    assert sorted(found) == ["S001", "S004", "new"]
    assert found["S001"] == 77


def test_a_virtual_field_counts(add_layer, city, work):
    layer = add_layer(city / "sites.shp")
    layer.addExpressionField("40 + 1", QgsField("power_dbm", QVariant.Double))
    assert {each["power_dbm"] for each in copied(layer, work).getFeatures()} == {41}


def test_a_corrected_crs_counts(add_layer, city, work):
    layer = add_layer(city / "sites.shp")
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:31982"))
    assert copied(layer, work).crs().authid() == "EPSG:31982"


def test_awkward_columns_survive(add_layer, work):
    layer = add_layer(
        "Point?crs=EPSG:4326&field=fid:integer&field=geom:string&field=built:date", "x", "memory"
    )
    for built in (QDate(2020, 1, 2), None):
        feature = QgsFeature(layer.fields())
        feature.setAttributes([1, "São", built])
        layer.dataProvider().addFeature(feature)
    found = [(each["fid"], each["geom"], each["built"] or None) for each in copied(layer, work).getFeatures()]
    assert found == [(1, "São", "2020-01-02"), (1, "São", None)]


def test_a_copy_still_finds_its_antenna_files(add_layer, run, work):
    hills = shutil.copytree(SAMPLES / "hills", work / "hills")
    uri = (
        QUrl.fromLocalFile(str(hills / "sectors.csv")).toEncoded().data().decode()
        + "?xField=lon&yField=lat&crs=EPSG:4326"
    )
    found = run(
        "check",
        SITES=add_layer(uri, "x", "delimitedtext").id(),
        EXPORT=work / "n.csv",
        OUTPUT=work / "n.html",
    )
    assert {row["antenna"] for row in rows(found["EXPORT"])} == {str(hills / "panel.msi")}


def test_an_empty_selection_or_a_removed_layer_is_refused(add_layer, project, city):
    with pytest.raises(Failure, match="Nothing is selected"):
        layers.source_of(add_layer(city / "sites.shp"), selected=True)
    with pytest.raises(Failure, match="no longer in the project"):
        EngineCommand(project).scenario({"network": {"sites": {"layer": "gone"}}})
