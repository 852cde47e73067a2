"""The sections that add the rest of the link. Each is off until it is given, even empty."""

from pathlib import Path
from typing import ClassVar, Literal

from cdma_gis.common.section import ADVANCED, Section, setting


class Uplink(Section):
    """The link from the mobile to the base station.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.Uplink(mobile_dbm=24, margin_db=3).load
    0.5
    """

    section: ClassVar[str] = "uplink"

    mobile_dbm: float = setting(
        21.0, "The mobile's highest power. A service may have its own.", ge=-50, le=60
    )
    noise_figure_db: float = setting(5.0, "The base station's noise figure.", ge=-200, le=60)
    load: float = setting(
        0.5, "The share of the pole, which sets the noise rise. A capacity run solves it instead.", ge=0, lt=1
    )
    margin_db: float = setting(0.0, "Fading and body margins, less the handover gain.", ge=-50, le=100)
    path_gain_db: float = setting(
        0.0, "What the uplink gains over the downlink's coupling loss.", ui=ADVANCED, ge=-50, le=50
    )


class Handover(Section):
    """The active set, and pilot pollution.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.Handover(window_db=6).max_legs
    3
    """

    section: ClassVar[str] = "handover"

    window_db: float = setting(4.0, "A pilot this near the server's joins the active set.", gt=0, le=20)
    max_legs: int = setting(3, "The most sectors in the active set.", ge=1, le=6)
    pollution_rscp_dbm: float = setting(
        -100.0, "Pollution is counted only where RSCP is at least this.", ui=ADVANCED, le=0
    )
    gain_db: float = setting(
        0.0, "The downlink power that a call in handover saves against fading.", ui=ADVANCED, ge=0, le=10
    )


class Packet(Section):
    """A downlink that serves one user at a time, as fast as that user's signal allows.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.Packet(technology="hsdpa", category=10).power_share
    0.6
    """

    section: ClassVar[str] = "packet"

    technology: Literal["hsdpa", "evdo-rev0", "evdo-reva"] | None = setting(
        None, "Default: hsdpa, or evdo-rev0 with the systems evdo and is95."
    )
    category: int = setting(8, "HSDPA: the mobile's category.", ge=1, le=14)
    power_share: float = setting(0.6, "HSDPA: its share of the sector's full power.", gt=0, le=1)
    codes: int | None = setting(
        None, "HSDPA: the codes set aside for it. Default: all that calls leave.", ui=ADVANCED, ge=1, le=15
    )
    orthogonality: float | None = setting(
        None, "HSDPA: epsilon for an equalising receiver. Default: the system's.", ui=ADVANCED, ge=0, le=1
    )
    rate_table: Path | None = setting(
        None,
        "A table with the columns sinr_db and rate_kbps, to use instead of the built-in one.",
        ui={"path": "file", "advanced": True},
    )
