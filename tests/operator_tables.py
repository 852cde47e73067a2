"""Synthetic site tables as operators keep them, for the tests of plans."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import cdma_gis as cg
from tests import runs

GRID = runs.SQUARE | {"resolution_m": 150}
FOOT_M = 0.3048


def write_pattern(path, tilt_deg=4, gain_dbi=16):
    def cut(centre, width):
        losses = np.minimum(12 * (((np.arange(360) - centre + 180) % 360 - 180) / width) ** 2, 25)
        return "".join(f"{angle} {loss:.2f}\n" for angle, loss in enumerate(losses))

    path.parent.mkdir(parents=True, exist_ok=True)
    text = f"GAIN {gain_dbi} dBi\nHORIZONTAL 360\n{cut(0, 65)}VERTICAL 360\n{cut(tilt_deg, 7)}"
    path.write_text(text, encoding="utf-8")
    return path


def wedge(lon, lat, azimuth, radius_m=1500, width_deg=120):
    bearings = azimuth + np.linspace(-width_deg / 2, width_deg / 2, 13)
    return shapely.Polygon([(lon, lat), *(runs.GEOD.fwd(lon, lat, each, radius_m)[:2] for each in bearings)])


def with_wedges(table, lon="lon", lat="lat", azimuth="azimuth"):
    shapes = [wedge(*row) for row in zip(table[lon], table[lat], table[azimuth], strict=True)]
    return gpd.GeoDataFrame(table, geometry=shapes, crs=4326)


def operator_table(seed=0, antenna="panel.msi"):
    """Five sites on two carriers, in feet and watts. Some pilots, tilts and patterns are blank.

    Site 0704 and one further sector are inactive, and each site has an LTE row.
    """
    rng, rows = np.random.default_rng(seed), []
    for number in range(5):
        lon, lat, _ = runs.GEOD.fwd(3, 45, 90 * number + 10, 1700 if number else 0)
        for sector in range(3):
            patterned = rng.random() < 0.5
            antenna_row = {
                "Site": f"070{number}",
                "Cell ID": f"070{number}{sector + 1}",
                "Longitude": round(lon, 6),
                "Latitude": round(lat, 6),
                "Azimuth": 120 * sector + 20,
                "Height (ft)": int(rng.integers(80, 130)),
                "Antenna": antenna * patterned,
                "Electrical Tilt": np.nan if patterned else float(rng.integers(1, 7)),
            }
            kinds = [("UMTS", 2147.6), ("UMTS", 2152.6), ("LTE", 1840)]
            for technology, freq_mhz in kinds[: 3 if sector == 0 else 2]:
                is_off = number == 4 or (number, sector, freq_mhz) == (1, 2, 2152.6)
                own = {
                    "Power (W)": int(rng.choice([20, 40])),
                    "Pilot (dBm)": 31.0 if number % 2 else np.nan,
                    "Frequency (MHz)": freq_mhz,
                    "Technology": technology,
                    "Status": "Locked" if is_off else "Unlocked",
                    "Asset": f"00{len(rows)}",
                }
                rows.append(antenna_row | own | ({"Cell ID": f"L{number}"} if technology == "LTE" else {}))
    return pd.DataFrame(rows)


def scenario(network, **sections):
    return cg.Scenario(network=network, **{"grid": GRID, "services": [runs.VOICE, runs.DATA]} | sections)


def served_pct(result):
    return np.mean([each["served_pct"] for each in result.summary["services"].values()])


def assert_same_map(found, expected):
    """Within the accuracy of the live map."""
    assert list(found.layers) == list(expected.layers)
    for name in (name for name in found.layers if name.split("/")[-1] in ("rscp", "ecio")):
        assert np.isclose(found[name], expected[name], 0, 0.05, equal_nan=True).mean() > 0.997, name
    assert len(found.sectors) == len(expected.sectors)
    assert abs(served_pct(found) - served_pct(expected)) < 0.1


def assert_same_sectors(found, expected):
    """But for ids, which a fresh reading may make up otherwise."""
    names = found.columns.drop(["sector_id", "source_id", "geometry"]).intersection(expected.columns)
    pd.testing.assert_frame_equal(
        pd.DataFrame(found[names]), pd.DataFrame(expected[names]), rtol=0, atol=1e-5
    )
    apart = shapely.hausdorff_distance(found.geometry.to_numpy(), expected.geometry.to_numpy())
    assert found.geometry.isna().tolist() == expected.geometry.isna().tolist()
    assert not (apart > 1e-6).any()


def random_edit(rng, sectors, step):
    """The name of a method of `Plan`, its id, and its keywords. `sectors` are those on the air."""
    row = sectors.iloc[rng.integers(len(sectors))]
    place = {"lon": row.lon + rng.uniform(-0.004, 0.004), "lat": row.lat + rng.uniform(-0.004, 0.004)}
    edits = [
        ("change", row.sector_id, {"etilt_deg": int(rng.integers(9))}),
        ("change", row.sector_id, {"power_dbm": rng.uniform(38, 46), "mtilt_deg": 1.5}),
        ("change", row.sector_id, {"pilot_dbm": rng.uniform(25, 33), "loss_db": 2}),
        ("change", row.sector_id, {"antenna": "" if row.antenna else "panel.msi"}),
        ("change", row.sector_id, {"freq_mhz": 2157.6}),
        ("change", row.sector_id, {"azimuth": None, "antenna": ""}),
        ("change_antenna", row.sector_id, {"azimuth": rng.uniform(0, 360), "height_m": rng.uniform(15, 50)}),
        ("move_site", row.site_id, place),
        ("add_site", f"N{step}", {"like": row.site_id, **place}),
        ("switch_sector", row.sector_id, {"on": False}),
        ("switch_site", "0704", {"on": True}),
    ]
    return edits[rng.integers(len(edits))]
