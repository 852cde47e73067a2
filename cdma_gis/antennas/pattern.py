"""A measured antenna pattern, resampled for look-up."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cdma_gis.common.notes import Note

DIPOLE_DBI = 2.15
SAMPLES_PER_DEG = 2
HORIZONTAL_DEG = np.arange(-180 * SAMPLES_PER_DEG, 180 * SAMPLES_PER_DEG + 1) / SAMPLES_PER_DEG
VERTICAL_DEG = np.arange(-90 * SAMPLES_PER_DEG, 90 * SAMPLES_PER_DEG + 1) / SAMPLES_PER_DEG


@dataclass(frozen=True, eq=False)
class AntennaPattern:
    """Two cuts of attenuation below the peak gain: clockwise from boresight, and downwards from the horizon.

    In any direction the attenuation is their sum less `overlap_db`, kept between 0 and `floor_db`.
    """

    horizontal_db: NDArray[np.float64]  # at HORIZONTAL_DEG
    vertical_db: NDArray[np.float64]  # at VERTICAL_DEG
    gain_dbi: float | None = None
    notes: tuple[Note, ...] = ()
    name: str = ""
    freq_mhz: float | None = None  # at which it was measured
    band_mhz: tuple[float, float] | None = None  # for which its maker offers it
    stated_tilt_deg: float | None = None

    @cached_property
    def overlap_db(self) -> float:
        """The attenuation that both cuts hold, and that a sum would count twice."""
        least = self.horizontal_db.min(), self.vertical_db.min()
        ahead = self.horizontal_db[HORIZONTAL_DEG == 0][0], self.vertical_db[VERTICAL_DEG == 0][0]
        cuts_cross_ahead = abs(ahead[0] - ahead[1]) < 0.05 and ahead[0] < sum(least) + 0.05
        return float(ahead[0] if cuts_cross_ahead else max(least))

    @cached_property
    def floor_db(self) -> float:
        """The deepest value of either cut: a sum overstates the loss far off both axes."""
        return float(max(self.horizontal_db.max(), self.vertical_db.max()))

    @cached_property
    def tilt_deg(self) -> float:
        """The electrical tilt that the file already holds: the middle of the vertical cut's peak."""
        return float(np.median(VERTICAL_DEG[self.vertical_db <= self.vertical_db.min() + 1e-9]))

    @cached_property
    def azimuth_deg(self) -> float:
        """Where the horizontal cut peaks."""
        peaks_deg = HORIZONTAL_DEG[self.horizontal_db <= self.horizontal_db.min() + 1e-9]
        return float(peaks_deg[np.argmin(np.abs(peaks_deg))])

    @cached_property
    def beamwidths_deg(self) -> tuple[float, float]:
        """How much of each cut, horizontal and vertical, is within 3 dB of its peak."""
        across, down = (
            float((cut[:-1] <= cut.min() + 3).sum()) / SAMPLES_PER_DEG
            for cut in (self.horizontal_db, self.vertical_db)
        )
        return across, down

    @cached_property
    def nominal_tilt_deg(self) -> float:
        """The tilt that the file states, if the vertical cut peaks near it; otherwise the tilt of the peak."""
        stated_deg = self.stated_tilt_deg
        return stated_deg if stated_deg is not None and self.peaks_near(stated_deg) else self.tilt_deg

    def peaks_near(self, tilt_deg: float) -> bool:
        """Whether the vertical cut peaks near this tilt.

        A real beam peaks a little off its setting, and a wide one more.
        """
        return abs(tilt_deg - self.tilt_deg) <= max(1.0, self.beamwidths_deg[1] / 6)

    def extra_tilt_deg(self, etilt_deg: float, additional: bool) -> float:
        """How far a sector's `etilt_deg` turns this pattern. 0 leaves it as it is; so does its own tilt."""
        if additional or etilt_deg == 0:
            return etilt_deg
        difference_deg = etilt_deg - self.tilt_deg
        return 0.0 if abs(difference_deg) <= 0.5 or etilt_deg == self.nominal_tilt_deg else difference_deg


def describe_pattern(pattern: AntennaPattern) -> dict[str, Any]:
    """Return a pattern's name, frequency, gain, tilt and beamwidths as plain values."""
    return {
        "pattern": pattern.name,
        "freq_mhz": pattern.freq_mhz,
        "gain_dbi": None if pattern.gain_dbi is None else round(pattern.gain_dbi, 2),
        "tilt_deg": pattern.nominal_tilt_deg + 0.0,
        "hbw_deg": pattern.beamwidths_deg[0],
        "vbw_deg": pattern.beamwidths_deg[1],
    }
