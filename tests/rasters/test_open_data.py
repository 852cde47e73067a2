"""Open data by name, from a loopback server that imitates the publishers with small synthetic tiles."""

import functools
import http.server
import json
import threading
import zipfile

import numpy as np
import pandas as pd
import pytest
import rasterio
from affine import Affine
from pyproj import Transformer

import cdma_gis as cg
from cdma_gis.rasters.open_data import data_sets, publishers

OPEN = {"dem": "open:copernicus", "clutter": "open:worldcover"}
GHS = "GHS_POP_E2020_GLOBE_R2023A_54009_100"
LISBON_TILE = "Copernicus_DSM_COG_10_N38_00_W010_00_DEM.tif"


class Mirror(http.server.ThreadingHTTPServer):
    """Serves a folder. Each of `faults` spoils one download of a tile."""

    def __init__(self, root):
        super().__init__(("127.0.0.1", 0), Handler)
        self.root, self.asked, self.faults, self.closing = root, [], [], threading.Event()

    def write(self, path, values, transform, crs="EPSG:4326", nodata=None):
        path = self.root / path
        path.parent.mkdir(parents=True, exist_ok=True)
        height, width = values.shape
        with rasterio.open(
            path, "w", "GTiff", width, height, 1, crs, transform, values.dtype, nodata
        ) as file:
            file.write(values, 1)
        return path

    def terrain(self, label, west, south, columns=120, arcs="10"):
        name = f"Copernicus_DSM_COG_{arcs}_{label[:3]}_00_{label[3:]}_00_DEM"
        lon, lat = np.meshgrid(west + np.arange(columns) / columns, south + 1 - np.arange(120) / 120)
        heights_m = 200 + 60 * np.sin(np.radians(7200 * lon)) + 40 * np.cos(90 * lat)
        transform = Affine(1 / columns, 0, west - 0.5 / columns, 0, -1 / 120, south + 1 + 0.5 / 120)
        path = self.write(f"copernicus/{name}/{name}.tif", heights_m.astype("float32"), transform)
        with (self.root / "copernicus/tileList.txt").open("a", encoding="ascii") as listed:
            listed.write(name + "\n")
        return path

    def cover(self, label, west, south, codes=(50, 10, 40)):
        values = np.resize(np.array(codes, "uint8"), (300, 301))[:, :300]
        path = f"worldcover/v200/2021/map/ESA_WorldCover_10m_2021_v200_{label}_Map.tif"
        return self.write(path, values, Affine(0.01, 0, west, 0, -0.01, south + 3), nodata=0)

    def people(self, label, lon, lat):
        x, y = Transformer.from_crs(4326, "ESRI:54009", always_xy=True).transform(lon, lat)
        name = f"{GHS}_V1_0_{label}"
        transform = Affine(100, 0, x - 500, 0, -100, y + 500)
        raster = self.write(f"{name}.tif", np.full((10, 10), 7.0), transform, "ESRI:54009", -200)
        path = self.root / f"ghs-pop/ftp/jrc-opendata/GHSL/GHS_POP_GLOBE_R2023A/{GHS}/V1-0/tiles/{name}.zip"
        path.parent.mkdir(parents=True)
        with zipfile.ZipFile(path, "w") as archive:
            archive.write(raster, raster.name)
        return path


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        server, path = self.server, self.server.root / self.path.split("?")[0].lstrip("/")
        server.asked.append(self.command)
        fault = (
            server.faults.pop(0)
            if server.faults and self.command == "GET" and path.suffix == ".tif"
            else None
        )
        if not path.is_file() or isinstance(fault, int):
            return self.send_error(fault or 404)
        body = path.read_bytes()
        body = {"page": b"<html>Sign in</html>", "short": body[: len(body) // 2]}.get(fault, body)
        self.send_response(302 if fault in ("moved", "lost") else 200)
        self.send_header("Location", "/nowhere" if fault == "lost" else f"{self.path}?moved")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body[:999] if fault in ("cut", "stall") else body)
        if fault == "stall":
            server.closing.wait(5)

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    with Mirror(tmp_path / "served") as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("CDMA_GIS_DATA_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("CDMA_GIS_DATA", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(publishers, "PAUSES_S", (0, 0))
        yield server
        server.closing.set()
        server.shutdown()


def sites_at(lon, lat):
    return pd.DataFrame({"site_id": ["A", "B"], "lon": lon, "lat": [lat, lat + 0.005], "height_m": 30})


@functools.cache
def network_at(lon, lat):
    return cg.read_network(sites_at(lon, lat))


def scenario_at(lon, lat, **keys):
    sites = network_at(lon, lat)
    grid = cg.Grid(resolution_m=400, margin_km=1.5)
    return cg.Scenario(network=sites, grid=grid, propagation=cg.Propagation(max_distance_km=3, **keys))


def codes_of(result):
    return {note["code"] for note in result["notes"]}


@pytest.mark.parametrize(
    ("lon", "lat", "terrain", "cover"),
    [
        (
            0.001,
            -0.002,
            [("N00E000", 0, 0), ("N00W001", -1, 0), ("S01E000", 0, -1), ("S01W001", -1, -1)],
            [("N00E000", 0, 0), ("N00W003", -3, 0), ("S03E000", 0, -3), ("S03W003", -3, -3)],
        ),
        (
            179.995,
            -16.5,
            [("S17E179", 179, -17), ("S17W180", -180, -17)],
            [("S18E177", 177, -18), ("S18W180", -180, -18)],
        ),
        (7.5, 50.001, [("N49E007", 7, 49), ("N50E007", 7, 50, 80)], [("N48E006", 6, 48)]),
    ],
    ids=["equator and Greenwich", "antimeridian", "50 north"],
)
def test_the_map_equals_that_from_the_same_files_given_by_hand(mirror, lon, lat, terrain, cover):
    files = {
        "dem": [mirror.terrain(*each) for each in terrain],
        "clutter": [mirror.cover(*each) for each in cover],
    }
    by_name, by_hand = (cg.coverage(scenario_at(lon, lat, **keys)) for keys in (OPEN, files))
    np.testing.assert_array_equal(by_name["lk"], by_hand["lk"])
    assert mirror.asked == ["HEAD"] * len(terrain + cover) + ["GET"] * len(terrain + cover)
    assert not {"bridged-ground", "unknown-land-cover"} & codes_of(by_name.summary)
    assert OPEN.items() <= by_name.summary["settings"]["propagation"].items()


def test_beyond_a_coast_is_water_at_sea_level_also_offline(mirror, monkeypatch):
    mirror.terrain("N38W009", -9, 38)
    mirror.cover("N36W009", -9, 36, codes=[0])
    scenario = scenario_at(-8.995, 38.5, **OPEN)
    summary = cg.coverage(scenario).summary
    assert summary["understood"]["terrain"]["lowest_m"] == 0
    assert [(each["code"], each["share_pct"]) for each in summary["understood"]["land_cover"]["classes"]] == [
        (80, 100)
    ]
    assert not {"bridged-ground", "undeclared-nodata", "masts-at-sea"} & codes_of(summary)
    monkeypatch.setenv("CDMA_GIS_OFFLINE", "1")
    assert cg.coverage(scenario).summary["services"] == summary["services"]
    assert "masts-at-sea" in codes_of(cg.check(scenario_at(-9.01, 38.5, **OPEN)).to_dict())


def test_land_that_is_not_served_is_never_sea(mirror, tmp_path):
    mirror.terrain("N38W010", -10, 38).unlink()
    with pytest.raises(cg.InputError, match="lists it as land"):
        cg.fetch(scenario_at(-9.5, 38.5, dem="open:copernicus"))
    with pytest.raises(cg.InputError, match="nor is any other tile"):
        cg.fetch(scenario_at(-9.5, 38.5, clutter="open:worldcover"))
    yerevan = scenario_at(44.5, 40.2, dem="open:copernicus")
    with pytest.raises(cg.InputError, match="at 30 m or at 90 m"):
        cg.fetch(yerevan)
    assert not list(tmp_path.glob("cache/**/*.tif"))
    coarse = mirror.terrain("N40E044", 44, 40, arcs="30")
    assert cg.fetch(yerevan)["files"] == [str(tmp_path / "cache/copernicus" / coarse.name)]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (500, "500"),
        (403, "403"),
        ("cut", "cut short"),
        ("stall", "silent"),
        ("short", "damaged"),
        ("page", "no tile"),
        ("lost", "redirected"),
    ],
)
def test_a_failed_download_is_tried_three_times_and_leaves_nothing(
    mirror, tmp_path, monkeypatch, fault, cause
):
    served, scenario = mirror.terrain("N38W010", -10, 38), scenario_at(-9.5, 38.5, dem="open:copernicus")
    if fault == "stall":
        monkeypatch.setattr(
            "cdma_gis.studies.open_ground._DATA_SETS", {"dem": data_sets.COPERNICUS._replace(patience_s=0.3)}
        )
        monkeypatch.setattr("cdma_gis.studies.open_ground.names_data_set", lambda *_: True)
    mirror.faults = [fault] * 4 + ["moved"]
    with pytest.raises(cg.InputError, match=f"(?s){cause}.*by hand.*{LISBON_TILE}"):
        cg.fetch(scenario)
    assert mirror.faults == [fault, "moved"]
    assert not [path for path in tmp_path.glob("cache/**/*") if path.is_file()]
    cg.fetch(scenario)
    assert (tmp_path / "cache/copernicus" / LISBON_TILE).read_bytes() == served.read_bytes()


def test_cancelling_leaves_no_part_of_a_tile(mirror, tmp_path):
    def cancel(stage, share):
        if share > 0:
            raise KeyboardInterrupt

    mirror.terrain("N38W010", -10, 38)
    with pytest.raises(KeyboardInterrupt):
        cg.coverage(scenario_at(-9.5, 38.5, dem="open:copernicus"), progress=cancel)
    assert not [path for path in tmp_path.glob("cache/**/*") if path.is_file()]


def test_only_a_run_or_fetch_downloads(mirror, tmp_path, cli, monkeypatch):
    size_mb = mirror.terrain("N38W010", -10, 38).stat().st_size / 1e6
    sites_at(-9.5, 38.5).to_csv(tmp_path / "sites.csv", index=False)
    path = tmp_path / "saved.toml"
    cg.read_scenario(
        tmp_path / "sites.csv",
        overrides={"propagation.dem": "open:copernicus", "propagation.max_distance_km": 3},
    ).write(path)
    assert 'dem = "open:copernicus"' in path.read_text(encoding="utf-8")
    checked = codes_of(cg.check(path).to_dict())
    assert "open-data" in checked and "unusable-input" not in checked
    with monkeypatch.context() as offline:
        offline.setenv("CDMA_GIS_OFFLINE", "1")
        assert LISBON_TILE in cli("fetch", path, code=2).stderr
    assert mirror.asked == []
    dry = json.loads(cli("fetch", path, "--dry-run", "--json").stdout)
    assert (dry["missing"], dry["files"], dry["download_mb"], mirror.asked) == (
        [LISBON_TILE],
        [],
        size_mb,
        ["HEAD"],
    )
    assert "1 tile of open data, 0.1 MB" in cli("fetch", path).stderr
    again = cg.fetch(path)
    assert (again["missing"], len(again["files"]), again["download_mb"]) == ([], 1, 0)


def test_people_and_the_credits_reach_every_page(mirror, tmp_path):
    mirror.terrain("N38W010", -10, 38)
    mirror.cover("N36W012", -12, 36)
    mirror.people("R5_C18", -9.5, 38.5)
    scenario = scenario_at(-9.5, 38.5, **OPEN)
    run = cg.coverage(scenario)
    assert cg.by_district(run, population="open:ghs-pop").population.sum() == pytest.approx(700)
    for customer in (False, True):
        page = cg.report(run, population="open:ghs-pop", customer=customer)
        assert all(owner in page for owner in ("Airbus", "WorldCover consortium", "Joint Research Centre"))
    cg.export_run(run, tmp_path / "map.html")
    assert "Airbus" in (tmp_path / "map.html").read_text(encoding="utf-8")
    traffic = cg.Traffic(service="voice", source="open:ghs-pop", erlangs_per_unit=0.01)
    summary = cg.capacity(scenario.replace(traffic=[traffic])).summary
    assert summary["understood"]["population"][0]["total"] == 700
    assert len(summary["credits"]) == 3


def test_plans_and_calibrations_keep_the_names(mirror, tmp_path):
    mirror.terrain("N38W010", -10, 38)
    mirror.cover("N36W012", -12, 36)
    scenario = scenario_at(-9.5, 38.5, **OPEN)
    cg.Plan(scenario).save(tmp_path / "a.plan.gpkg")
    assert str(cg.read_scenario(tmp_path / "a.plan.gpkg").propagation.dem) == "open:copernicus"
    places = np.random.default_rng(0).uniform(-0.012, 0.012, (150, 2)) + np.array([-9.5, 38.5])
    log = pd.DataFrame({"lon": places[:, 0], "lat": places[:, 1], "rscp_dbm": -70 - np.arange(150) % 9})
    log["sector_id"] = cg.at_points(scenario, places).server
    first, second = sorted(set(log.sector_id))
    others = log.sector_id.map({first: second, second: first})
    weaker = log.assign(sector_id=others, rscp_dbm=log.rscp_dbm - 6)
    fit = cg.calibrate(scenario, pd.concat([log, weaker], ignore_index=True))
    assert (str(fit.propagation.dem), str(fit.propagation.clutter)) == tuple(OPEN.values())
    assert "roofs-twice" in codes_of(
        cg.check(scenario_at(-9.5, 38.5, model="delta-bullington", **OPEN)).to_dict()
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"dem": "open:srtm"}, "no open data set.*open:copernicus"),
        ({"dem": "open:worldcover"}, "holds land cover"),
        ({"dem": "open:copernicus", "dem_unit": "ft"}, "would misread"),
    ],
)
def test_a_wrong_name_or_a_stale_key_is_refused(keys, words):
    with pytest.raises(cg.InputError, match=words):
        cg.coverage(scenario_at(-9.5, 38.5, **keys))


def test_a_flat_run_names_the_cure():
    notes = cg.check(scenario_at(-9.5, 38.5)).to_dict()["notes"]
    assert {f"propagation.{key}": name for key, name in OPEN.items()} in [
        note.get("advice") for note in notes
    ]
