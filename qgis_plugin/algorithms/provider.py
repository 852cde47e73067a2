"""The provider `cdmagis`."""

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core.text import HOME, NAME
from .handover import Compare, Districts, Export, Holes, Report
from .learning import Example, Hexagons, Reproduce
from .map_studies import Capacity, Coverage
from .planning import Optimise, Pattern, Retire
from .relations import Codes, Neighbours
from .studies import Calibrate, Check, Fetch, Point, Points, Wedges

PROVIDER_ID = "cdmagis"
ALGORITHMS = (
    *(Coverage, Capacity, Check, Fetch, Wedges, Point, Points, Calibrate, Optimise, Pattern),
    *(Retire, Neighbours, Codes),
    *(Export, Report, Districts, Holes, Compare),
    *(Hexagons, Reproduce, Example),
)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return PROVIDER_ID

    def name(self) -> str:
        return NAME

    def icon(self) -> QIcon:
        return QIcon(str(HOME / "icon.svg"))

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
