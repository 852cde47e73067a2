import json
import shutil
import zipfile
from pathlib import Path

import pytest
from cdmagis.panel.jobs import JobFeedback
from provider_surface import lines
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsRasterLayer,
    QgsVectorLayer,
)
from support import SAMPLES, cli, rows, summary

SITES, SCENARIO = SAMPLES / "city/sites.shp", SAMPLES / "city/scenario.toml"


@pytest.mark.parametrize("name", ["PLAN.TOML", "plan.Toml"])
def test_a_scenarios_ending_may_be_in_capitals(name):
    algorithm = QgsApplication.processingRegistry().algorithmById("cdmagis:coverage")
    assert algorithm.parameterDefinition("SCENARIO").checkValueIsAcceptable(name)


def test_coverage_needs_only_sites_and_a_folder(run, project, work):
    (work / "estações.csv").write_text(
        "site_id;lon;lat\n007;-45,0;-15,0\n008;-45,01;-15,0\n", encoding="utf-8"
    )
    folder = Path.cwd()
    found = run("coverage", SITES=work / "estações.csv", OUTPUT=work / "mapa é")
    assert [row["site_id"] for row in rows(found["SECTOR_TABLE"])] == ["007", "008"]
    assert all(Path(path).is_file() for path in (found["LK"], found["LAYERS"], *found["COVERAGE"]))
    assert [group.name() for group in project.layerTreeRoot().children()] == ["mapa é"]
    assert any("height_m" in warning for warning in run.feedback.warnings)
    assert Path.cwd() == folder
    error = run("coverage", fails=True, SITES=SITES, OUTPUT=work / "mapa é", OVERWRITE=True)
    assert "would keep their old values" in error


def test_parameters_win_over_the_scenario_file(run, work):
    extent = "495000,500000,8295000,8299000 [EPSG:32723]"
    given = {"SYSTEM": "is95", "RESOLUTION": 200, "EXTENT": extent, "SET": "system.rho_max=0.3\n"}
    traffic = {"SERVICE": "voice", "ERLANGS_PER_KM2": 2}
    found = summary(
        run("capacity", SCENARIO=SCENARIO, OUTPUT=work / "run", LOAD=False, **given, **traffic)["OUTPUT"]
    )
    assert found["grid"]["bounds"] == [495000, 8295000, 500000, 8299000]
    assert (found["settings"]["system"]["preset"], found["settings"]["system"]["rho_max"]) == ("is95", 0.3)
    assert found["settings"]["propagation"]["model"] == "cost231-hata"
    assert found["capacity"]["services"]["voice"]["offered_erlangs"] == pytest.approx(2 * 5 * 4, rel=0.002)


def test_counters_and_a_stated_load_are_parameters(run, work):
    (work / "cells.csv").write_text("sector_id,lon,lat\nA,-45,-15\nB,-45.01,-15\n", encoding="utf-8")
    (work / "counters.csv").write_text("Cell,Erl\nB,7\nA,3\n", encoding="utf-8")
    given = {"SITES": work / "cells.csv", "RESOLUTION": 200, "LOAD": False}
    by_sector = (
        QgsApplication.processingRegistry()
        .algorithmById("cdmagis:capacity")
        .parameterDefinition("TRAFFIC_BY")
    )
    traffic = {"SERVICE": "voice", "TRAFFIC": work / "counters.csv", "TRAFFIC_FIELD": "Erl", "INDOOR_PCT": 50}
    found = run("capacity", OUTPUT=work / "load", TRAFFIC_BY=by_sector.options()[-1], **given, **traffic)
    assert [float(row["erlangs_voice"]) for row in rows(found["SECTOR_TABLE"])] == pytest.approx([3, 7])
    found = run("coverage", OUTPUT=work / "half", POWER_USED=50, **given)
    assert summary(found["OUTPUT"])["settings"]["system"]["power_used_pct"] == 50


def test_faults_are_told_without_a_traceback_or_a_temporary_path(run, add_layer, work):
    assert (
        run("coverage", fails=True, OUTPUT=work).strip()
        == "Choose a layer of sites or of sectors, or a scenario file."
    )
    empty = add_layer("Point?crs=EPSG:4326&field=site_id:string", "my plan", "memory")
    assert run("coverage", fails=True, SITES=empty.id(), OUTPUT=work).startswith("my plan is empty")


def test_check_reads_the_selected_features_only(run, add_layer, work):
    sites = add_layer(SITES)
    sites.selectByExpression("site_id in ('S003', 'S005')")
    selected = QgsProcessingFeatureSourceDefinition(sites.id(), True)
    found = run("check", SITES=selected, EXPORT=work / "clean.csv", OUTPUT=work / "check.html")
    assert [row["site_id"] for row in rows(found["EXPORT"])] == ["S003", "S005"]
    assert "Sites: 2 · Sectors: 2" in Path(found["OUTPUT"]).read_text(encoding="utf-8")


def test_a_model_chains_wedges_into_coverage(project, work):
    source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm("model")
    fixed = (
        {"SCENARIO": str(SCENARIO), "RADIUS": 150},
        {"RESOLUTION": 500, "OUTPUT": str(work / "run"), "LOAD": False},
    )
    for name, values in zip(("wedges", "coverage"), fixed, strict=True):
        child = QgsProcessingModelChildAlgorithm(f"cdmagis:{name}")
        child.setChildId(name)
        for key, value in values.items():
            child.addParameterSources(key, [source.fromStaticValue(value)])
        if name == "coverage":
            child.addParameterSources("SECTORS", [source.fromChildOutput("wedges", "OUTPUT")])
        model.addChildAlgorithm(child)
    context, feedback = QgsProcessingContext(), JobFeedback()
    context.setProject(project)
    results, succeeded = model.run({}, context, feedback)
    assert succeeded, feedback.error
    assert summary(results["CHILD_RESULTS"]["coverage"]["OUTPUT"])["network"] == {
        "sites": 100,
        "sectors": 300,
    }


def test_one_place_and_a_layer_of_places_agree(run, work):
    (work / "places.csv").write_text("name,lon,lat\nhome,-45.02,-15.35\n", encoding="utf-8")
    budget = json.loads(
        run("point", SCENARIO=SCENARIO, POINT="-45.02,-15.35 [EPSG:4326]", OUTPUT=work / "p.html")["JSON"]
    )
    found = run("points", SCENARIO=SCENARIO, POINTS=work / "places.csv", OUTPUT="memory:")
    (place,) = run.context.getMapLayer(found["OUTPUT"]).getFeatures()
    assert (place["name"], place["server"]) == ("home", budget["server"]["sector_id"])
    assert place["lk"] == pytest.approx(budget["lk"], rel=1e-3)


def test_a_moved_run_is_exported_and_tabulated_by_district(run, city_run, work):
    moved = shutil.copytree(city_run, work / "moved")
    exported = run("export", RUN=moved, OUTPUT=work / "áreas.gpkg")["OUTPUT"]
    layer = QgsVectorLayer(f"{exported}|layername=coverage_video")
    area_km2 = sum(feature.geometry().area() for feature in layer.getFeatures()) / 1e6
    assert area_km2 == pytest.approx(summary(moved)["services"]["video"]["covered_km2"], rel=0.005)
    run("export", RUN=moved, CRS="EPSG:4326", OUTPUT=work / "áreas.tab")
    layer = QgsVectorLayer(str(work / "áreas_served_video.tab"))
    assert layer.crs().isGeographic()
    area_km2 = sum(feature["area_km2"] for feature in layer.getFeatures())
    assert area_km2 == pytest.approx(summary(moved)["services"]["video"]["served_km2"], rel=0.005)
    assert "no operator 'Nobody'" in run(
        "export", fails=True, RUN=moved, OPERATOR="Nobody", OUTPUT=work / "a.gpkg"
    )
    run("export", RUN=moved, OUTPUT=work / "terra.kmz")
    assert zipfile.is_zipfile(work / "terra.kmz")
    districts = SAMPLES / "city/districts.shp"
    found = run(
        "districts", RUN=moved, DISTRICTS=districts, POPULATION_FIELD="population", OUTPUT=work / "d.csv"
    )
    assert len(rows(found["OUTPUT"])) >= QgsVectorLayer(str(districts)).featureCount()


def test_the_theory_and_the_samples_are_within_reach(run, work):
    found = run("hex", RINGS=2, ALPHA=3.5, SYSTEM="is95", POWER_OFFSETS="0=3", OUTPUT=work / "hex.html")
    expected = cli("theory", "hex", "--rings=2", "--alpha=3.5", "--system=is95", "--power-offset=0=3")
    assert json.loads(found["JSON"]) == expected
    assert Path(run("example", OUTPUT=work / "samples")["OUTPUT"], "hills/scenario.toml").is_file()
    (work / "file").touch()
    assert "is a file, and the result is a folder" in run("reproduce", fails=True, OUTPUT=work / "file")


def test_every_algorithm_has_a_name_a_group_and_help():
    algorithms = QgsApplication.processingRegistry().providerById("cdmagis").algorithms()
    assert {"check", "capacity", "calibrate", "export", "report", "compare"} <= {
        each.name() for each in algorithms
    }
    assert all(each.displayName() and each.group() and each.shortHelpString() for each in algorithms)


def test_no_released_algorithm_parameter_or_output_is_lost():
    """released_algorithms.txt is what the release had. Never edit it."""
    released = set(
        Path(__file__).with_name("released_algorithms.txt").read_text(encoding="utf-8").splitlines()
    )
    now = set(lines(QgsApplication.processingRegistry().providerById("cdmagis")))
    assert released - now == set()
    new = [line.split() for line in now - released if " takes " in line and " as " in line]
    needed = [
        (name, key)
        for name, _, key, *_ in new
        if name in released and f"{name} runs without {key}" not in now
    ]
    assert needed == []


def test_holes_become_points_on_unserved_ground(run, city_run):
    found = run("holes", RUN=city_run, SERVICE="data", MOST=3, OUTPUT="memory:")
    holes, limit = (
        list(run.context.getMapLayer(found["OUTPUT"]).getFeatures()),
        QgsRasterLayer(str(city_run / "limit_data.tif")),
    )
    to_map = QgsCoordinateTransform(
        QgsCoordinateReferenceSystem("EPSG:4326"), limit.crs(), limit.transformContext()
    )
    assert len(holes) == 3
    assert all(
        limit.dataProvider().sample(to_map.transform(each.geometry().asPoint()), 1)[0] > 0 for each in holes
    )


def test_the_optimiser_and_the_pattern_plot_are_algorithms(run, work):
    sectors = "A,A1,-45,-15,0\nB,B1,-45,-14.99,180\nC,C1,-45.01,-15,90\n"
    (work / "t.csv").write_text(f"site_id,sector_id,lon,lat,azimuth\n{sectors}", encoding="utf-8")
    found = run(
        "optimise",
        SITES=work / "t.csv",
        RESOLUTION=200,
        MAX_CHANGES=1,
        SET="optimise.guards=false",
        OUTPUT=work / "o",
    )
    assert len(rows(found["CHANGES"])) == 1
    plot = run("pattern", ANTENNA=SAMPLES / "hills/panel.msi", OUTPUT=work / "p.png")["OUTPUT"]
    assert Path(plot).read_bytes().startswith(b"\x89PNG")
