"""Reading a synthetic licensing register, at one size and at ten times that."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Row, growth, time_process

ROWS_A_SITE = 6


def write_register(path: Path, rows: int) -> None:
    """Forty columns in Latin-1, with decimal commas here and there, and a few bad cells."""
    random = np.random.default_rng(1)
    row = np.arange(rows)
    site = row // ROWS_A_SITE
    lon, lat = random.uniform((-53, -25), (-44, -20), (site[-1] + 1, 2)).round(6)[site].T
    columns = {
        "Estação": site,
        "Operadora": np.array(["Água", "Pedra", "Céu"])[site % 3],
        "Frequência (MHz)": np.where(row % ROWS_A_SITE < 3, 2160, 874.5),
        "Latitude": lat,
        "Longitude": lon,
        "Azimute": np.where(row % 5000 == 0, "#REF!", (row % 3 * 120 + site % 120).astype(str)),
        "Altura (m)": random.choice(["30", "42.5", "18,5", "0"], rows),
        "Potência (W)": random.choice([20, 40, 60], rows),
        "Ganho (dBi)": random.uniform(12, 18, rows).round(2),
        "Registo": row,
    }
    columns |= {f"Campo {n}": site % 10 ** (n % 5 + 1) for n in range(30)}
    pd.DataFrame(columns).to_csv(path, index=False, encoding="latin-1")


def register(folder: Path) -> Iterator[Row]:
    timings = []
    for rows in (120_000, 1_200_000):
        write_register(folder / "register.csv", rows)
        timings.append(
            time_process(
                [sys.executable, "-m", "cdma_gis", "check", "register.csv"], folder, 1, warm=not timings
            )
        )
        yield timings[-1].row(f"reading: `check` on {rows:,} rows", ratio=growth(timings))
