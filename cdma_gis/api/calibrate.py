"""`calibrate`."""

from collections.abc import Mapping

from cdma_gis.api.arguments import ScenarioLike
from cdma_gis.common.types import CrsLike, StrPath, TableLike
from cdma_gis.export.calibration_folder import Calibration
from cdma_gis.studies.calibration.study import Options, fit_model
from cdma_gis.studies.preparation import as_scenario, prepare
from cdma_gis.studies.prepared import Announcer


def calibrate(
    scenario: ScenarioLike,
    measurements: TableLike,
    *,
    columns: Mapping[str, str] | None = None,
    crs: CrsLike | None = None,
    hold_out: str = "auto",
    block_m: float = 250.0,
    slope: str = "auto",
    local: bool = False,
    out: StrPath | None = None,
    overwrite: bool = False,
) -> Calibration:
    """Fit the scenario's path-loss model to drive-test points.

    `measurements` is a Nemo `.nmf` log, or a log or a frame with positions, `sector_id`, and `rscp_dbm` or
    `path_loss_db`; `columns` maps those names to others. `slope` is `fit`, `keep`, or `auto`, which fits it only
    where the points support that. `local` adds an offset for each sector and a correction along the roads driven.
    The fit is judged on a `sector`, an `area`, or `blocks` of `block_m` that it has not seen, by `hold_out`.
    """
    options, scenario = Options(hold_out, block_m, slope, local), as_scenario(scenario)
    options.check()
    earlier = scenario.propagation.local
    study = prepare(
        scenario.replace(propagation=scenario.propagation.replace(local=None)) if earlier else scenario
    )
    if earlier:
        study.notes.add("local-part", "The model's earlier local correction is set aside, in 'before' too.")
    result = Calibration(fit_model(study, measurements, columns or {}, crs, options))
    Announcer(study)()
    if out is not None:
        result.write(out, overwrite=overwrite)
    return result
