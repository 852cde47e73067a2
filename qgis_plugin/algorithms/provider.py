"""The provider `cdmagis`."""

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core.text import HOME, NAME
from .finished_runs import (
    CompareAlgorithm,
    DistrictsAlgorithm,
    ExportAlgorithm,
    HolesAlgorithm,
    ReportAlgorithm,
)
from .learning import ExampleAlgorithm, HexagonsAlgorithm, ReproduceAlgorithm
from .map_studies import CapacityAlgorithm, CoverageAlgorithm
from .planning import OptimiseAlgorithm, PatternAlgorithm, RetireAlgorithm
from .relations import CodesAlgorithm, NeighboursAlgorithm
from .studies import (
    CalibrateAlgorithm,
    CheckAlgorithm,
    FetchAlgorithm,
    PointAlgorithm,
    PointsAlgorithm,
    WedgesAlgorithm,
)

PROVIDER_ID = "cdmagis"
ALGORITHMS = (
    *(
        CoverageAlgorithm,
        CapacityAlgorithm,
        CheckAlgorithm,
        FetchAlgorithm,
        WedgesAlgorithm,
        PointAlgorithm,
        PointsAlgorithm,
        CalibrateAlgorithm,
        OptimiseAlgorithm,
        PatternAlgorithm,
    ),
    *(RetireAlgorithm, NeighboursAlgorithm, CodesAlgorithm),
    *(ExportAlgorithm, ReportAlgorithm, DistrictsAlgorithm, HolesAlgorithm, CompareAlgorithm),
    *(HexagonsAlgorithm, ReproduceAlgorithm, ExampleAlgorithm),
)


class Provider(QgsProcessingProvider):
    """Lists the plugin's algorithms in the Processing toolbox."""

    def id(self) -> str:
        return PROVIDER_ID

    def name(self) -> str:
        return NAME

    def icon(self) -> QIcon:
        return QIcon(str(HOME / "icon.svg"))

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
