"""What an exported layer means and what it assumes, for a reader who has only the file."""

import datetime
from collections.abc import Iterable
from typing import Any

from cdma_gis.common.notes import Note, note_kinds
from cdma_gis.network.sector_table import POWER_USED
from cdma_gis.results.catalogue import Layer
from cdma_gis.results.run import Run
from cdma_gis.studies.comparison.differences import file_name


def powers_in_words(result: Run) -> str:
    """The power that the run's sectors send, as the end of the phrase "every sector at"."""
    if "capacity" in result.summary:
        return "the power that its traffic needs"
    used_pct = result.summary["settings"]["system"].get(POWER_USED, 100)
    if POWER_USED in result.network.sectors:
        return "a stated share of its power"
    return f"{used_pct:g}% of its power" if used_pct < 100 else "its full power"


def today() -> str:
    """The local date, as YYYY-MM-DD."""
    return datetime.datetime.now().astimezone().date().isoformat()


def grade_in_words(result: Run, grade: dict[str, Any]) -> str:
    """A grade's conditions as a phrase, from its entry in the run's settings."""
    least_dbm = grade.get("min_rscp_dbm", result.summary["settings"]["system"]["min_rscp_dbm"])
    text = f"a signal (RSCP) of at least {least_dbm:g} dBm"
    if "min_ecio_db" in grade:
        text += f", a quality (Ec/Io) of at least {grade['min_ecio_db']:g} dB"
    if "service" in grade:
        text += f", and {grade['service']} served"
    if grade["loss_db"]:
        text += f"{',' * (',' in text)} behind a loss of {grade['loss_db']:g} dB"
    if "probability" in grade:
        text += f", with a chance of {100 * grade['probability']:g}%"
    return text


def cautions(result: Run, further: Iterable[Note] = ()) -> list[str]:
    """The run's warnings for a reader who is no engineer: in a sentence or two, by their headlines."""
    notes = result.summary.get("notes", [])
    codes = [*(note["code"] for note in notes), *(note.code for note in further)]
    kinds = [
        note_kinds()[code] for code in dict.fromkeys(codes) if code != "few-sites" and code in note_kinds()
    ]
    parts = [result.summary, *result.summary.get("operators", {}).values()]
    texts = [part["few_sites"] for part in parts if "few_sites" in part]
    if titles := [kind.title for kind in kinds if kind.level == "warning"]:
        texts.append(
            f"The calculation gave these warnings, which the engineer's report explains. {'. '.join(titles)}."
        )
    elif "notes" not in result.summary and result.summary["warnings"]:
        texts.append("The calculation gave warnings, which the engineer's report lists.")
    return texts


def metadata_of(result: Run, layer: Layer | None) -> dict[str, str]:
    """The definition, assumptions, date and program of a layer's polygons, or with no layer, of the sites."""
    return {
        "definition": _definition(result, layer) if layer else "The sites that were on the air in this run.",
        "assumptions": _assumptions(result),
        "exported": today(),
        "program": f"cdma-gis {result.summary['program_version']}",
    }


def _definition(result: Run, layer: Layer) -> str:
    settings = result.summary["settings"]
    if layer.kind == "grade":
        grades = "; ".join(f"{each['name']}: {grade_in_words(result, each)}" for each in settings["grades"])
        return f"{layer.full_title}. A place takes the first grade that it meets. {grades}."
    if layer.kind not in ("served", "coverage"):
        return f"{layer.full_title}."
    rate_kbps = next(each["rate_kbps"] for each in settings["services"] if each["name"] == layer.service)
    text = (
        f"Where one user of {layer.service} at {rate_kbps:g} kbit/s has a server, and loads it by no more than "
        f"{settings['system']['rho_max']:g}"
    )
    if layer.kind == "served" or settings["system"]["criterion"] == "link":
        text += f", and the pilot{', the uplink' * ('uplink' in settings)} and the sector's power suffice."
    else:
        text += (
            f". This ignores noise, so it can be far more than a subscriber gets: see served_{layer.service}."
        )
    if layer.carrier or layer.operator:
        return f"{text} {f'On carrier {layer.carrier}' if layer.carrier else f'For {layer.operator}'} alone."
    return text + " It counts any operator, which no one subscriber gets." * ("operators" in result.summary)


def _assumptions(result: Run) -> str:
    settings = result.summary["settings"]
    propagation = settings["propagation"]
    return (
        f"A prediction of the median signal, not a measurement. Preset {settings['system']['preset']}; path loss by "
        f"{file_name(str(propagation['model']))}, {'over terrain' if propagation.get('dem') else 'on flat ground'}, "
        f"{'with' if propagation.get('clutter') else 'without'} land cover, and {propagation['extra_loss_db']:g} dB "
        f"of extra loss; every sector at {powers_in_words(result)}; the uplink "
        f"{'checked' if 'uplink' in settings else 'not checked'}; pixels of "
        f"{result.summary['grid']['resolution_m']:g} m."
    )
