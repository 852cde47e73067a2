"""Make the synthetic networks in sample_data/ from fixed seeds: python tools/make_samples.py [FOLDER]"""

import sys
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from affine import Affine
from numpy.typing import NDArray
from scipy import ndimage

import cdma_gis as cg
from cdma_gis.common.csv import write_csv
from cdma_gis.network.wedges import wedges

CRS = "EPSG:32723"
CITY_M = np.array([500_000.0, 8_300_000.0])
HILLS_M = np.array([560_000.0, 8_200_000.0])
Array = NDArray[np.float64]


def write_shapefile(frame: gpd.GeoDataFrame, path: Path) -> None:
    frame.to_file(path, encoding="UTF-8", DBF_DATE_LAST_UPDATE="2002-01-01")  # so that the bytes repeat


def write_text(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", newline="\n")


def urbanity(places_m: Array) -> Array:
    """From 1 downtown to 0 in the country: a centre, a town to the north-east, and a strip between them."""
    lobes = [((0, 0), (2600, 2100), 1.0), ((0, 0), (6500, 5000), 0.42), ((6200, 4600), (1500, 1300), 0.62)]
    return np.max(
        [peak * np.exp(-(((places_m - at) / size) ** 2).sum(-1) / 2) for at, size, peak in lobes], axis=0
    )


WHOLE_LINK = """\
# The synthetic city with field values: the uplink, soft handover, pilot pollution and HSDPA.

[network]
sites = "sites.shp"
sectors = "sectors.shp"
serving = "strongest"

[grid]
resolution_m = 25
margin_km = 1.5

[propagation]
model = "cost231-hata"
environment = "urban"

[system]
preset = "umts"
max_link_dbm = 39

[uplink]
margin_db = 10  # body loss, fading and a car, less the handover gain

[handover]

[packet]
category = 8

# The busy hour's traffic, for `cdma-gis capacity`.
[[traffic]]
service = "voice"
source = "districts.shp"
field = "population"
erlangs_per_unit = 0.004

[[traffic]]
service = "video"
source = "districts.shp"
field = "population"
erlangs_per_unit = 0.0002

[[traffic]]
service = "data"
source = "districts.shp"
field = "population"
erlangs_per_unit = 0.00002
"""


def make_city(folder: Path) -> None:
    rng = np.random.default_rng(2002)
    places_m = np.zeros((1, 2))
    spacings_m = np.array([560.0])
    candidates_m = rng.uniform(-1, 1, (30_000, 2)) * (9500, 7800)
    for place_m in candidates_m[
        np.argsort(-urbanity(candidates_m) * rng.uniform(0.85, 1, len(candidates_m)))
    ]:
        spacing_m = 470 / urbanity(place_m) ** 0.9 + 110
        if len(places_m) < 100 and (np.hypot(*(places_m - place_m).T) > (spacings_m + spacing_m) / 2).all():
            places_m = np.vstack([places_m, place_m])
            spacings_m = np.append(spacings_m, spacing_m)
    count = len(places_m)
    height_m = np.clip(np.round(27 + spacings_m / 140 + rng.normal(0, 2.5, count)), 30, 55)
    names = [f"S{number:03}" for number in range(1, count + 1)]
    sites = gpd.GeoDataFrame(
        {"site_id": names, "height_m": height_m},
        geometry=shapely.points((CITY_M + places_m).round()),
        crs=CRS,
    )
    sectors = pd.DataFrame(
        {
            "site_id": np.repeat(names, 3),
            "sector_id": [f"{name}-{letter}" for name in names for letter in "ABC"],
            "azimuth": 5
            * np.round(
                (
                    rng.normal(30, 14, (count, 1)) + np.array([0, 120, 240]) + rng.normal(0, 7, (count, 3))
                ).ravel()
                / 5
            )
            % 360,
            "power_dbm": 43.0,
            "pilot_dbm": 33.0,
            "gain_dbi": 17.5,
            "loss_db": 2.0,
            "hbw_deg": 65.0,
            "vbw_deg": 7.0,
            "etilt_deg": np.repeat(np.round(np.degrees(height_m / (0.6 * spacings_m)) + 1.5), 3),
            "freq_mhz": 1960.0,
        }
    )
    shapes = wedges(cg.read_network(sites, sectors), radius_m=170).to_crs(CRS).set_precision(0.1)
    write_shapefile(sites, folder / "sites.shp")
    write_shapefile(gpd.GeoDataFrame(sectors, geometry=shapes), folder / "sectors.shp")

    limit = shapely.MultiPoint(places_m).convex_hull.buffer(900, quad_segs=3)
    cells = shapely.voronoi_polygons(
        shapely.MultiPoint(places_m[::4] + rng.normal(0, 150, places_m[::4].shape)), extend_to=limit
    )
    shapes = shapely.intersection(shapely.get_parts(cells), limit)
    centres_m = shapely.get_coordinates(shapely.centroid(shapes))
    population = 100 * np.round(shapely.area(shapes) / 1e6 * 110 * urbanity(centres_m) ** 1.8)
    order = np.argsort(-urbanity(centres_m))
    districts = gpd.GeoDataFrame(
        {
            "name": [f"District {number:02}" for number in range(1, len(shapes) + 1)],
            "population": population[order].astype(int),
        },
        geometry=shapely.transform(shapes[order], lambda xy: (xy + CITY_M).round(1)),
        crs=CRS,
    )
    write_shapefile(districts, folder / "districts.shp")
    traffic = "".join(
        f'\n[[traffic]]\nservice = "{service}"\nsource = "districts.shp"\nfield = '
        f'"population"\nerlangs_per_unit = {erlangs:f}\n'
        for service, erlangs in (("voice", 0.004), ("fax", 0.00004), ("video", 0.00006), ("data", 0.00001))
    )
    write_text(
        folder / "scenario.toml",
        "# A synthetic WCDMA city: dense downtown, sparse outside.\n\n[network]\nsites = "
        '"sites.shp"\nsectors = "sectors.shp"\n\n'
        "[grid]\nresolution_m = 25\nmargin_km = 1.5\n\n[propagation]\nmodel = "
        '"cost231-hata"\nenvironment = "urban"\n\n'
        '[system]\npreset = "wcdma"\n\n# The busy hour\'s traffic, for `cdma-gis capacity`.' + traffic,
    )
    write_text(folder / "whole_link.toml", WHOLE_LINK)


def make_hexagonal(folder: Path) -> None:
    network = cg.hexagonal_network(
        cg.theory.HexNetwork(rings=4, alpha=4),
        lon=-45.0,
        lat=-15.0,
        radius_m=1000,
        defaults={"freq_mhz": 2140},
    )
    write_shapefile(network.sites[["site_id", "geometry"]], folder / "sites.shp")
    columns = ["site_id", "sector_id", "height_m", "power_dbm", "gain_dbi", "hbw_deg", "freq_mhz", "geometry"]
    write_shapefile(network.sectors[columns], folder / "sectors.shp")
    write_text(
        folder / "scenario.toml",
        "# The dissertation's synthetic test network: 61 hexagonal cells of radius 1 km, with omnis of "
        "equal power.\n\n"
        '[network]\nsites = "sites.shp"\nsectors = "sectors.shp"\n\n[grid]\narea = '
        '"sectors.shp"\nresolution_m = 10\n\n'
        '[propagation]\nmodel = "power-law"\nalpha = 4\n\n[system]\npreset = "wcdma"\n\n'
        '[[traffic]]\nservice = "voice"\nerlangs_per_km2 = 10\n',
    )


def write_raster(path: Path, values: NDArray[np.integer], pixel_m: float, nodata: int) -> None:
    half_m = pixel_m * len(values) / 2
    transform = Affine(pixel_m, 0, HILLS_M[0] - half_m, 0, -pixel_m, HILLS_M[1] + half_m)
    profile = {
        "count": 1,
        "dtype": values.dtype,
        "crs": CRS,
        "nodata": nodata,
        "compress": "deflate",
        "predictor": 2,
    }
    with rasterio.open(
        path, "w", "GTiff", len(values), len(values), transform=transform, **profile
    ) as raster:
        raster.write(values, 1)


def write_panel_antenna(path: Path) -> None:
    """A column of eight elements, tilted by 3 degrees, before a reflector."""
    angle = np.radians(np.arange(360))
    horizontal_db = np.minimum(-170 * np.log10(np.abs(np.cos(angle / 2)) + 1e-9), 27 + 3 * np.cos(3 * angle))
    phases = 2 * np.pi * 0.8 * np.arange(8)[:, None] * (np.sin(angle) - np.sin(np.radians(3)))
    field = np.abs(np.exp(1j * phases).mean(axis=0) * np.cos(angle))
    vertical_db = -20 * np.log10(np.hypot(field, 0.05)) + 27 * (np.cos(angle) < 0)
    lines = [
        "NAME synthetic-panel",
        "FREQUENCY 875",
        "GAIN 14.35 dBd",
        "TILT ELECTRICAL",
        "COMMENT Synthetic; no real product",
    ]
    for title, losses_db in (("HORIZONTAL", horizontal_db), ("VERTICAL", vertical_db)):
        lines += [
            f"{title} 360",
            *(f"{degree} {loss_db - losses_db.min():.2f}" for degree, loss_db in enumerate(losses_db)),
        ]
    write_text(path, "\n".join(lines) + "\n")


def make_hills(folder: Path) -> None:
    rng = np.random.default_rng(875)
    side = 420
    pixel_m = 60.0

    def noise(width: float) -> Array:
        field = ndimage.gaussian_filter(rng.normal(size=(side, side)), width)
        return field / field.std()

    east_m, north_m = np.meshgrid(*[pixel_m * (np.arange(side) - side / 2 + 0.5)] * 2)
    north_m = -north_m
    from_river_m = np.abs(north_m - 0.3 * east_m - 1700 * np.sin(east_m / 3200))
    ridges_m = 330 - 95 * np.abs(noise(26)) - 42 * np.abs(noise(11)) - 13 * np.abs(noise(4.5))
    ground_m = 520 + np.maximum(ridges_m, 15) * (1 - np.exp(-((from_river_m / 2400) ** 1.5))) + 2 * noise(3)
    write_raster(folder / "dem.tif", ground_m.round().astype(np.int16), pixel_m, -32768)

    town = np.hypot(east_m, 1.5 * north_m) + 350 * noise(5) < 2300
    cover = np.select(
        [from_river_m < 55, town, ground_m + 30 * noise(6) > 720, ground_m < 600], [80, 50, 10, 40], 30
    )
    write_raster(folder / "landcover.tif", cover.astype(np.uint8), pixel_m, 0)

    rows = []
    wanted_m = [
        (-900, 500),
        (1100, -400),
        (-6500, -900),
        (6300, 3100),
        (-3200, 5600),
        (3400, -5200),
        (-6200, -6200),
        (2600, 6800),
        (7200, -2200),
    ]
    for number, (x_m, y_m) in enumerate(wanted_m, start=1):
        near = np.hypot(east_m - x_m, north_m - y_m) < (300 if number < 3 else 1100)
        top = np.argmax(np.where(near, ground_m, 0))
        site = {
            "site_id": f"H{number}",
            "x": HILLS_M[0] + east_m.flat[top],
            "y": HILLS_M[1] + north_m.flat[top],
        }
        first_deg = 10 * int(rng.integers(12))
        height_m = int(rng.choice([30, 35, 40, 50]))
        rows += [
            site | {"sector_id": f"H{number}-{letter}", "azimuth": first_deg + 120 * k, "height_m": height_m}
            for k, letter in enumerate("ABC")
        ]
    table = pd.DataFrame(rows).assign(power_dbm=43, freq_mhz=875, antenna="panel.msi")
    lon_lat = gpd.GeoSeries.from_xy(table.pop("x"), table.pop("y"), crs=CRS).to_crs(4326)
    write_csv(table.assign(lon=lon_lat.x.round(6), lat=lon_lat.y.round(6)), folder / "sectors.csv")
    write_panel_antenna(folder / "panel.msi")
    write_text(
        folder / "scenario.toml",
        "# A synthetic river valley: terrain, land cover, an antenna file and shadowing.\n\n"
        '[network]\nsites = "sectors.csv"\n\n[grid]\nresolution_m = 40\nmargin_km = 3\n\n'
        '[propagation]\nmodel = "hata"\ndem = "dem.tif"\nclutter = "landcover.tif"\nclutter_preset = '
        '"worldcover"\nshadowing_db = 7\n',
    )
    write_drive_test(folder, rng)


def write_drive_test(folder: Path, rng: np.random.Generator) -> None:
    """Levels from a model that loses 6 dB more at 1 km, and 4 dB more a decade, with 6 dB of scatter."""
    truth = cg.read_scenario(
        folder / "scenario.toml", overrides={"propagation.offset_db": 6, "propagation.slope_db": 4}
    )
    places = gpd.GeoSeries(shapely.points(HILLS_M + rng.uniform(-9000, 9000, (900, 2))), crs=CRS).to_crs(4326)
    found = cg.at_points(truth, places).dropna(subset="server")
    level_dbm = (found.rscp + rng.normal(0, 6, len(found))).round(1)
    columns = {
        "lon": found.geometry.x.round(6),
        "lat": found.geometry.y.round(6),
        "sector_id": found.server,
        "rscp_dbm": level_dbm,
    }
    write_csv(pd.DataFrame(columns), folder / "drive_test.csv")


def main(root: Path) -> None:
    for name, make in (("city", make_city), ("hexagonal", make_hexagonal), ("hills", make_hills)):
        (root / name).mkdir(parents=True, exist_ok=True)
        with warnings.catch_warnings(action="ignore", category=cg.CdmaGisWarning):
            make(root / name)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "sample_data")
