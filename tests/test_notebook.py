"""The tutorial notebook, run against a real PostGIS server. `.ci/with-postgis` starts one."""

import os

import nbclient
import nbformat
import pytest
import sqlalchemy

from tests.conftest import ROOT, unavailable

NOTEBOOK = ROOT / "docs" / "site-database.ipynb"


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """Run the notebook, and return all that its cells showed."""
    if not os.environ.get("CDMA_GIS_DATABASE"):
        unavailable("no PostGIS database; set CDMA_GIS_DATABASE, or run under .ci/with-postgis")
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbclient.execute(notebook, cwd=tmp_path_factory.mktemp("notebook"), timeout=600)
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


@pytest.fixture(scope="module")
def select(outputs):
    """A function that gives a query's rows, from the tables that the notebook left."""
    database = sqlalchemy.create_engine(os.environ["CDMA_GIS_DATABASE"])
    with database.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.exec_driver_sql("SET search_path = cdma_gis_tutorial, public")
        yield lambda query: connection.exec_driver_sql(query).all()
    database.dispose()


def test_the_notebook_is_stored_without_outputs():
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


def test_it_shows_a_map_and_no_warning(outputs):
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert [output.text for output in outputs if "Warning" in output.get("text", "")] == []


def test_each_cell_on_the_air_has_one_row_of_figures(select):
    counts = select("""
        SELECT radiating, count(*), count(*) FILTER (WHERE source_id = cell_name AND site_id = mast
                                                     AND carrier::numeric = dl_channel / 5.0 AND area_km2 > 0)
        FROM cells FULL JOIN cell_figures USING (cell_pk)
        GROUP BY radiating ORDER BY radiating
    """)
    assert counts == [(False, 1, 0), (True, 7 * 3 * 2 - 1, 7 * 3 * 2 - 1)]


def test_each_cells_polygon_has_its_area_and_lies_ahead_of_its_antenna(select):
    rows = select("""
        SELECT area_km2, ST_Area(geometry::geography) / 1e6,
               cos(ST_Azimuth(geom::geography, ST_Centroid(geometry)::geography) - radians(bearing))
        FROM cells FULL JOIN cell_areas USING (cell_pk) FULL JOIN cell_figures USING (cell_pk)
        WHERE radiating IS NOT FALSE OR geometry IS NOT NULL
    """)
    assert len(rows) == 41
    for stated_km2, measured_km2, ahead in rows:
        assert measured_km2 == pytest.approx(stated_km2, rel=0.05)
        assert ahead > 0.5


def test_the_served_ground_has_its_area_and_holds_each_main_beam(select):
    ((stated_km2, measured_km2),) = select(
        "SELECT sum(area_km2), sum(ST_Area(geometry::geography)) / 1e6 FROM served_ground"
    )
    assert measured_km2 == pytest.approx(stated_km2, rel=0.002)
    served_300_m_ahead = select("""
        SELECT cell_pk FROM cells JOIN served_ground
        ON ST_Intersects(ST_Project(geom::geography, 300, radians(bearing))::geometry, geometry)
    """)
    assert len(served_300_m_ahead) == 42


def test_the_work_order_tilts_both_carriers_of_the_hub_and_nothing_else(select):
    orders = select("""
        SELECT mast, source_id = cell_name, old_ret = ret, new_ret > ret, count(DISTINCT cell_pk), count(*)
        FROM work_order LEFT JOIN cells USING (cell_pk)
        GROUP BY 1, 2, 3, 4
    """)
    assert orders == [("HUB", True, True, True, 6, 6)]
