"""The `[retire]` section."""

from typing import Any, ClassVar, Literal

from pydantic import field_validator

from cdma_gis.common.section import ADVANCED, Section, path_or_object, setting


class Retire(Section):
    """What `retire` may switch off, and where it stops.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.Retire(sites=23, locked=["S1"]).what
    'sites'
    """

    section: ClassVar[str] = "retire"

    what: Literal["sites", "site-carriers", "carriers"] = setting(
        "sites", "What each step switches off: a site, one carrier of a site, or a whole carrier."
    )
    sites: int | None = setting(None, "How many to retire.", ge=1)
    max_loss_pct: float | None = setting(
        None, "Stop before more than this share of the carried traffic is lost.", ge=0, le=100
    )
    locked: list[str] = setting([], "Sites, sectors or carriers that must stay.")
    lock_edge: bool = setting(
        True, "Keep the sites at the map's edge, whose traffic it shows only in part.", ui=ADVANCED
    )
    decided: list[str] = setting([], "Sites or carriers that go in any case. They go first.")
    savings: Any = setting(
        None,
        "What each site saves: a column of the network, or a table of site_id and saving. Default: all alike.",
        ui=ADVANCED,
    )
    harsher_loss_db: float = setting(
        5.0, "The further indoor loss under which the result is judged again.", ui=ADVANCED, ge=0, le=60
    )
    retune: bool = setting(False, "Then turn and tilt the survivors, within the optimiser's limits.")

    _savings_path = field_validator("savings", mode="before")(path_or_object)
