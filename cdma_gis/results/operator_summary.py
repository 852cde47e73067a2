"""A run's summary for one operator, with nothing of the others in it."""

import json
import re
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from cdma_gis.common.notes import Notes, note_kinds
from cdma_gis.network.reading.rows.operators import name_key

_OF_ALL_OPERATORS = ("any-operator", "no-operator", "operator-by-carrier", "covered-not-served")
_OWN_PARTS = ("services", "grades", "few_sites", "handover", "packet")


def own_figures(summary: dict[str, Any], name: str) -> dict[str, Any]:
    """The summary with that operator's figures at the top level. Its notes and settings are still everyone's."""
    figures = summary["operators"][name]
    carriers = {label: dict(summary["carriers"][label]) for label in figures["carriers"]}
    for carrier in carriers.values():
        del carrier["operators"]
    return (
        {key: value for key, value in summary.items() if key != "operators"}
        | {key: figures[key] for key in _OWN_PARTS if key in figures}
        | {"carriers": carriers, "network": {"sites": figures["sites"], "sectors": figures["sectors"]}}
    )


def without_others(
    summary: dict[str, Any], name: str, own: pd.DataFrame, others: pd.DataFrame
) -> dict[str, Any]:
    """The keys to replace in `own_figures`, so that it names no other operator.

    `own` and `others` are rows of the run's `sectors`.
    """
    names_another = _other_operator_test(summary, name, own, others)
    # How the table was filtered and read, and whose patterns were found, concerns every operator in it.
    settings = {key: value for key, value in summary["settings"].items() if key not in ("network", "traffic")}
    entries = summary["settings"].get("traffic", ())
    if traffic := [
        each
        for each in entries
        if name_key(each.get("operator", name)) == name_key(name) and not names_another(_as_text(each))
    ]:
        settings["traffic"] = traffic
    understood = {key: value for key, value in summary.get("understood", {}).items() if key != "antennas"}
    return {
        "operator": name,
        "settings": settings,
        "understood": understood,
        "inputs": [each for each in summary["inputs"] if not names_another(each["path"].rpartition("/")[2])],
        **_own_notes(summary, name, set(own.sector_id), names_another).to_json(),
        **({"capacity": _own_capacity(summary, name, own)} if "capacity" in summary else {}),
    }


def _as_text(entry: dict[str, Any]) -> str:
    return json.dumps([value for value in entry.values() if isinstance(value, str)], ensure_ascii=False)


def _other_operator_test(
    summary: dict[str, Any], name: str, own: pd.DataFrame, others: pd.DataFrame
) -> Callable[[str], bool]:
    """A test of whether a text names another operator, or one of its sites, sectors or carriers."""

    def words_of(table: pd.DataFrame) -> set[str]:
        return {
            text.casefold()
            for key in ("sector_id", "source_id", "site_id", "carrier")
            if key in table
            for text in table[key]
        }

    other_operators = {each.casefold() for each in summary["operators"] if each != name}
    foreign = (other_operators | words_of(others)) - words_of(own) - {""}

    def names_another(text: str) -> bool:
        text = text.casefold()
        if not any(name.casefold() in each for each in other_operators):  # as "Sol" is in "Sol Norte"
            text = _whole_word_pattern([name.casefold()]).sub(" ", text)
        found = [word for word in foreign if word in text]
        return bool(found) and _whole_word_pattern(found).search(text) is not None

    return names_another


def _whole_word_pattern(words: Iterable[str]) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W_])({'|'.join(map(re.escape, words))})(?![^\W_])")


def _own_notes(
    summary: dict[str, Any], name: str, own_ids: set[str], names_another: Callable[[str], bool]
) -> Notes:
    """The notes for one operator. One that names another keeps only its headline, so that no caution is lost."""
    notes = Notes()
    for note in summary["notes"]:
        code = note["code"]
        text = note["text"]
        if code in _OF_ALL_OPERATORS or (note["sectors"] and own_ids.isdisjoint(note["sectors"])):
            continue
        if code == "few-sites":
            if own_text := summary["operators"][name].get("few_sites"):
                notes.add(code, own_text)
        elif names_another(text) or not own_ids.issuperset(note["sectors"]):
            notes.add(
                code, f"{note_kinds()[code].title}. The details concern other networks too, and are left out."
            )
        else:
            notes.add(code, text, sectors=note["sectors"], keys=note["keys"])
    return notes


def _own_capacity(summary: dict[str, Any], name: str, own: pd.DataFrame) -> dict[str, Any]:
    """One operator's capacity figures. They lack the growth factor and the traffic that no sector serves."""
    whole = summary["capacity"]
    own_ids = set(own.sector_id)
    capacity = summary["operators"][name]["capacity"] | {"growth_factor": None, "limiting_sectors": []}
    for key in ("saturated_sectors", "uplink_overloaded_sectors"):
        if key in whole:
            capacity[key] = [each for each in whole[key] if each in own_ids]
    if "max_noise_rise_db" in whole:
        capacity["max_noise_rise_db"] = float(own.noise_rise_db.max())
    if "codes" in whole:
        capacity |= {"codes": whole["codes"], "max_codes_used": float(own.codes_used.max())}
    return capacity
