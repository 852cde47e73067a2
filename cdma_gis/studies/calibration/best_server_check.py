"""How well a model gives the best server and L_k, where several sectors were measured at once."""

from typing import Any

import numpy as np
import pandas as pd

from cdma_gis.common.types import Array
from cdma_gis.engine.medium import Medium
from cdma_gis.propagation.settings import Propagation
from cdma_gis.studies.calibration.measurements import servers_at
from cdma_gis.studies.open_ground import with_rasters_of
from cdma_gis.studies.prepared import Study

_FEWEST_PLACES = 10
_LEAST_SHARE = 0.15
_MOST_MAPPED_PLACES = 3000
_PLACE = ["place", "carrier"]


class BestServerCheck:
    """Tests a model's best server and L_k: among the sectors heard at each place, and on a map of all in the log."""

    def __init__(self, study: Study, points: pd.DataFrame) -> None:
        self._study = study
        self._logged = points.sector.unique()
        heard = points[measured_together(points)]
        self._heard = heard.index
        self.measured = not heard.empty
        self._best = heard[_is_best(heard)]
        places = self._best.drop_duplicates(_PLACE)
        self._places = places.iloc[:: 1 + len(places) // _MOST_MAPPED_PLACES]

    def on_map(self, settings: Propagation, fold: int | None = None) -> pd.DataFrame:
        """Return the map's `sector` and `lk` at this fold's places, or at all."""
        places = self._places if fold is None else self._places[self._places.fold == fold]
        places = places[[*_PLACE, "lon", "lat"]].assign(sector=-1, lk=np.nan)
        settings = with_rasters_of(settings, self._study.medium.settings)
        buildings = self._study.medium.buildings
        roofs = buildings.roofs if buildings else None
        for carrier, each in places.groupby("carrier"):
            transmitters = self._study.carriers[carrier]
            logged = transmitters.select(np.isin(transmitters.sectors["row"], self._logged))
            rows, lk = servers_at(
                Medium(settings, roofs=roofs), logged, each.lon.to_numpy(), each.lat.to_numpy()
            )
            places.loc[each.index, "sector"] = rows
            places.loc[each.index, "lk"] = lk
        return places

    def summary(self, points: pd.DataFrame, held_out: pd.DataFrame) -> dict[str, Any]:
        """Summarise the model before the fit and on held-out places.

        `held_out` joins what `on_map` gave for each fold.
        """
        heard = points.loc[self._heard]
        pair = ["place", "sector"]
        measured = _servers(heard, "measured_db")
        found = {"places": len(measured), "measured_lk_median": round(float(measured.lk.median()), 3)}
        maps = {"before": self.on_map(self._study.scenario.propagation), "held_out": held_out}
        return found | {
            stage: {
                "best_server_pct": round(100 * len(mapped.merge(self._best[pair], on=pair)) / len(mapped), 1),
                "map_lk_median": round(float(mapped.lk.fillna(0).median()), 3),
                **compare_servers(heard, f"{stage}_db"),
            }
            for stage, mapped in maps.items()
        }


def measured_together(points: pd.DataFrame) -> Array:
    """Mask the points of places with several sectors of one carrier.

    It masks none if those are only a server's handovers.
    """
    usable = points.together & ~points.at_floor & ~points.duplicated(["place", "sector"])
    chosen = usable & (usable.groupby([points.place, points.carrier]).transform("sum") > 1)
    enough = points.place[chosen].nunique() >= max(_FEWEST_PLACES, _LEAST_SHARE * points.place.nunique())
    return chosen.to_numpy() & enough


def _servers(heard: pd.DataFrame, loss: str) -> pd.DataFrame:
    """For each place, by this column of losses: the strongest pilot's point, and L_k from those heard."""
    pilot_dbm = heard.radiated_dbm - heard[loss]
    power = 10 ** ((pilot_dbm + heard.total_db) / 10)
    keys = [heard[name] for name in _PLACE]
    best = pilot_dbm.groupby(keys).idxmax().to_numpy()
    others = power.mask(heard.index.isin(best), 0).groupby(keys).sum().to_numpy()
    return pd.DataFrame({"point": best, "lk": others / power[best].to_numpy()})


def _is_best(heard: pd.DataFrame) -> pd.Series:
    """Whether no sector at the point's place was measured stronger. Whole decibels often tie."""
    pilot_dbm = heard.radiated_dbm - heard.measured_db
    return pilot_dbm >= pilot_dbm.groupby([heard[name] for name in _PLACE]).transform("max") - 1e-6


def compare_servers(heard: pd.DataFrame, loss: str) -> dict[str, float]:
    """The best server and L_k among the sectors heard at each place, predicted against measured."""
    measured = _servers(heard, "measured_db")
    predicted = _servers(heard, loss)
    errors_db = 10 * np.log10(predicted.lk / measured.lk)
    return {
        "best_heard_pct": round(100 * float(_is_best(heard)[predicted.point].mean()), 1),
        "lk_median": round(float(predicted.lk.median()), 3),
        "lk_mean_db": round(float(errors_db.mean()), 2) + 0.0,
        "lk_rms_db": round(float(np.sqrt((errors_db**2).mean())), 2),
    }
