"""A Nemo log is no layer to QGIS, and goes to the engine as a file."""

from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingContext

LOGS = Path(__file__).parents[1] / "studies" / "calibration" / "logs"


def test_a_nemo_log_passes_as_the_measurements(tmp_path):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("cdmagis:calibrate")
    values = {"MEASUREMENTS": str(LOGS / "nemo_log.nmf"), "OUTPUT": str(tmp_path / "fit")}
    context = QgsProcessingContext()
    assert algorithm.checkParameterValues(values, context) == (True, "")
    assert not algorithm.checkParameterValues(values | {"MEASUREMENTS": str(LOGS / "none.nmf")}, context)[0]
