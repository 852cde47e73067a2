"""The guards: what keeps the search from buying its gain with today's service or with capacity."""

import numpy as np

from cdma_gis.studies.optimising.inventory import CUT, OFF
from cdma_gis.studies.optimising.objective import Objective
from cdma_gis.studies.optimising.sample import LossSample

_PROTECTED_WEIGHT = 5  # of the easiest service, where it is served today
# of the highest load, from where a load is penalised
_GUARD_KNEE = 0.85
_CAPACITY_KNEE = 0.75
_HEADROOM = 0.95  # a sector that is past the knee today may keep this much of its load for free
_LOAD_WEIGHT = 30  # in average sectors' ground, for a load of twice the knee


class Guards:
    """Sets the objective's weights and load penalties, to protect today's service and capacity.

    `protected` is the easiest service's index among the sample's weights.
    """

    def __init__(
        self, objective: Objective, sample: LossSample, protected: int | None, for_capacity: bool
    ) -> None:
        self._objective = objective
        self._for_capacity = for_capacity
        self._weights = sample.weights
        self._protected = protected
        if protected is not None:
            self._served_today = objective.margins()[:, protected] >= 1
            worth = np.abs(sample.weights).max(axis=1)
            sample.weights[:] = np.maximum(sample.weights, 0)
            own = sample.weights[:, protected]
            own[:] = np.where(self._served_today, _PROTECTED_WEIGHT * worth, own)
        objective.settle_powers(6)
        if objective.loads.any():
            objective.load_weight = _LOAD_WEIGHT * objective.whole / (objective.now[:, CUT] != OFF).sum()
            objective.knees = np.maximum(_GUARD_KNEE * objective.loads.max(), _HEADROOM * objective.loads)
            self.after_sweep()

    def after_sweep(self) -> None:
        """Settle the powers again, and for capacity lower the knees toward the new highest load."""
        objective = self._objective
        objective.settle_powers(2)
        if self._for_capacity and objective.loads.any():
            objective.knees = np.minimum(objective.knees, _CAPACITY_KNEE * objective.loads.max())
            objective.total()

    def tighten(self, broken: set[str]) -> None:
        """Strengthen the guards that a full run found broken, since the sample was too lenient."""
        if "growth" in broken:
            self._objective.knees = 0.9 * self._objective.knees
            self._objective.load_weight *= 2
        if "service" in broken and self._protected is not None:
            self._weights[:, self._protected][self._served_today] *= 3
        self._objective.total()
