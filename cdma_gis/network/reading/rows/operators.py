"""Counting the different spellings of an operator's name as one operator."""

import re

import pandas as pd

from cdma_gis.common.errors import some
from cdma_gis.network.reading_record import ReadingRecord
from cdma_gis.tables.cells import fold, map_distinct

_COMPANY_FORMS = (
    "sa sas sau sl spa srl ltd ltda limited inc llc plc corp gmbh ag bv nv ab oy oyj spzoo sadecv pty ptyltd"
)
_FORMS = frozenset(_COMPANY_FORMS.split())


def name_key(name: str) -> str:
    """A name without case, accents, punctuation or its company form. A code such as 724-5 stays as it is."""
    if not re.search(r"[^\W\d_]", name):
        return name
    words = [fold(word) for word in re.findall(r"[^\W_]+", name)]
    start = next((at for at in range(1, len(words)) if "".join(words[at:]) in _FORMS), len(words))
    return "".join(words[:start])


def unify_spellings(rows: pd.DataFrame, notes: ReadingRecord) -> pd.DataFrame:
    """The rows, with each operator under its commonest spelling."""
    spellings: dict[str, list[str]] = {}
    for name in rows.operator.value_counts(sort=False).sort_values(ascending=False, kind="stable").index:
        spellings.setdefault(name_key(name), []).append(name)
    several = [names for names in spellings.values() if len(names) > 1]
    if not several:
        return rows
    usual = {name: names[0] for names in several for name in names}
    listed = (f"{some((f'{name!r}' for name in names[1:]), 4)} as '{names[0]}'" for names in several)
    notes.add(
        "operator-spellings", f"Spellings of one operator's name are counted as one: {some(listed, 8)}."
    )
    return rows.assign(operator=map_distinct(rows.operator, lambda name: usual.get(name, name)))
