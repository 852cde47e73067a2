"""The `[optimise]` section."""

from typing import Any, ClassVar, Literal, Self

from pydantic import field_validator, model_validator

from cdma_gis.common.accents import compose_accents
from cdma_gis.common.errors import InputError
from cdma_gis.common.section import ADVANCED, Section, path_or_object, setting

_STEEPEST_DEG = 30


class Optimise(Section):
    """What `optimise` may change, and for what.

    Examples
    --------
    >>> import cdma_gis as cg
    >>> cg.Optimise(etilt_deg=[2, 8], azimuth_deg=0, max_changes=10).objective
    'served'
    """

    section: ClassVar[str] = "optimise"

    objective: Literal["served", "capacity"] = setting(
        "served", "served: the services' mean share of the map. capacity: how far the traffic can grow."
    )
    services: list[str] | None = setting(None, "The services that count. Default: all.")
    etilt_deg: list[int] = setting(
        [0, 10], "The least and the most electrical tilt, in whole degrees. An empty list locks it."
    )
    azimuth_deg: float = setting(30.0, "The largest turn, in steps of 5°. 0 locks it.", ge=0, le=180)
    power_db: float = setting(
        0.0, "The largest cut in power, in steps of 1 dB. The pilot follows.", ge=0, le=30
    )
    max_changes: int | None = setting(None, "The most sectors to change. Default: any number.", ge=0)
    locked: list[str] = setting([], "Sites or sectors to leave as they are.")
    new_sites: int = setting(0, "The most sites to add.", ge=0, le=1000)
    candidates: Any = setting(
        None,
        "Places for new sites, with height_m if known. Default: a lattice over the map.",
        ui={"path": "file"},
    )
    new_sites_like: str | None = setting(
        None, "The site whose sectors new ones copy. Default: three typical sectors.", ui=ADVANCED
    )
    guards: bool = setting(
        True, "Count traffic and indoor users, and protect today's service. Off: by area alone, outdoors."
    )
    indoor_loss_db: float = setting(15.0, "What indoor users lose to the walls.", ui=ADVANCED, ge=0, le=60)
    seed: int = setting(0, "The same seed gives the same plan.", ui=ADVANCED, ge=0)

    _candidates_path = field_validator("candidates", mode="before")(path_or_object)

    _composed = field_validator("services")(compose_accents)

    @field_validator("services", "locked", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str | int) else value

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        tilts = self.etilt_deg
        if tilts and (len(tilts) != 2 or not -_STEEPEST_DEG <= tilts[0] <= tilts[1] <= _STEEPEST_DEG):
            raise InputError(
                f"optimise.etilt_deg = {tilts}: give the least tilt and then the most, as in [0, 10], within "
                f"{_STEEPEST_DEG}° of level; or [] to lock it."
            )
        for key, step in (("azimuth_deg", 5), ("power_db", 1)):
            if 0 < getattr(self, key) < step:
                raise InputError(
                    f"optimise.{key} = {getattr(self, key):g} is under one step of {step}. Give 0 to lock it, or more."
                )
        if self.services == []:
            raise InputError("optimise.services is empty. Name a service, or leave it out for all of them.")
        for key in ("candidates", "new_sites_like"):
            if getattr(self, key) is not None and not self.new_sites:
                raise InputError(
                    f"optimise.{key} is given, but optimise.new_sites is 0. Say how many sites to add."
                )
        return self
