"""`calibrate`: fitting the path-loss model to a drive test."""

from collections.abc import Mapping

from cdma_gis.api.arguments import ScenarioLike
from cdma_gis.common.notes import Strict, obeys_strict
from cdma_gis.common.types import CrsLike, StrPath, TableLike
from cdma_gis.export.calibration_folder import Calibration
from cdma_gis.studies.calibration.study import CalibrationOptions, fit_model
from cdma_gis.studies.preparation import as_scenario, prepare
from cdma_gis.studies.prepared import WarningIssuer


@obeys_strict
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
    strict: Strict = False,
) -> Calibration:
    """Fit the scenario's path-loss model to drive-test points.

    Parameters
    ----------
    scenario
        A `Scenario`, or a network, a frame or a path to take with every default.
    measurements
        A Nemo `.nmf` log, or a log or a frame with positions, `sector_id`, and `rscp_dbm` or `path_loss_db`.
    columns
        Maps those names to the table's own.
    crs
        That of the positions, if they do not say.
    hold_out
        What the fit is judged on without having seen it: `sector`, `area`, `blocks`, or `auto` to choose.
    block_m
        The side of those blocks, in metres.
    slope
        `fit`, `keep`, or `auto`, which fits the slope only where the points support that.
    local
        Add an offset for each sector and a correction along the roads driven.
    out
        A folder to write the model and its report to.
    overwrite
        Whether an earlier result at `out` may be replaced.
    strict
        True makes any warning an `InputError`, before anything is written. A list of codes allows those
        alone.

    Returns
    -------
    Calibration
        The fitted `propagation`, and the errors before and after in `summary`.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> import numpy as np, pandas as pd
    >>> site = pd.DataFrame({"sector_id": ["A"], "lon": 5.0, "lat": 52.0, "freq_mhz": 900})
    >>> km = np.linspace(0.3, 3, 100)
    >>> synthetic = pd.DataFrame({"lon": 5.0, "lat": 52 + km / 111, "path_loss_db": 130 + 35 * np.log10(km)})
    >>> fit = cg.calibrate(site, synthetic)
    >>> scenario = cg.Scenario(network=site, propagation=fit.propagation)
    """
    options = CalibrationOptions(hold_out, block_m, slope, local)
    scenario = as_scenario(scenario)
    options.check()
    earlier = scenario.propagation.local
    study = prepare(
        scenario.replace(propagation=scenario.propagation.replace(local=None)) if earlier else scenario
    )
    if earlier:
        study.notes.add("local-part", "The model's earlier local correction is set aside, in 'before' too.")
    result = Calibration(fit_model(study, measurements, columns or {}, crs, options))
    WarningIssuer(study)()
    if out is not None:
        result.write(out, overwrite=overwrite)
    return result
