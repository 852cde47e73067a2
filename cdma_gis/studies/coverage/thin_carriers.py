"""The warning that an operator's served share rests on a carrier with few sites."""

from typing import Any

from cdma_gis.common.errors import counted, some
from cdma_gis.common.types import Array
from cdma_gis.engine.ownership import operator_key
from cdma_gis.studies.prepared import Study

_TELLING_SHARE = 0.1  # of the figure
_LEAST_POINTS = 1


def few_sites_in_words(study: Study, operator: str, services: dict[str, Any], without_pct: Array) -> str:
    """Say how far an operator's served shares rest on its thin carriers; nothing if they hardly do.

    `services` are the operator's figures, and `without_pct` each one's served share without them.
    """
    drops = [
        f"{name} from {each['served_pct']:.0f}% to {pct:.0f}%"
        for (name, each), pct in zip(services.items(), without_pct, strict=True)
        if each["served_pct"] - pct > max(_TELLING_SHARE * each["served_pct"], _LEAST_POINTS)
    ]
    if not drops:
        return ""
    carriers = [
        f"{label} ({counted(sites, 'site')})"
        for (key, label), sites in study.thin_carriers.items()
        if key == operator_key(operator)
    ]
    return (
        f"The served share{f' of {operator}' if operator else ''} rests on "
        f"{'carriers' if len(carriers) > 1 else 'a carrier'} with few sites, and so little interference: "
        f"{some(carriers)}. Without that it falls: {'; '.join(drops)}."
    )
