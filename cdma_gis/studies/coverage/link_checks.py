"""What the user should know of the uplink's, handover's and packet settings, and of the operators."""

import pandas as pd

from cdma_gis.common.errors import counted, some
from cdma_gis.radio.packet import TITLES
from cdma_gis.scenario.presets import NARROW_CHIP_RATE_HZ
from cdma_gis.scenario.scenario import chip_rate_hz, completed_services, services
from cdma_gis.studies.prepared import Study

_UPLINK_KEYS = ("uplink_rate_kbps", "uplink_eb_nt_db", "mobile_dbm", "uplink_margin_db")
_HSDPA_KEYS = ("category", "power_share", "codes", "orthogonality")


def note_link(study: Study) -> None:
    """Note the uplink, link-power and packet settings that are assumed, have no effect or cannot work."""
    scenario = study.scenario
    notes = study.notes
    rules = study.rules
    pairs = list(zip(services(scenario), completed_services(scenario), strict=True))
    if scenario.uplink and (assumed := [full for given, full in pairs if given.uplink_eb_nt_db is None]):
        values = (f"{s.name} {s.uplink_eb_nt_db:g} dB at {s.uplink_rate_kbps:g} kbit/s" for s in assumed)
        notes.add("uplink-values", f"The uplink's Eb/Nt is a field value: {some(values, 10)}.")
    if not scenario.uplink and any(
        getattr(s, key) is not None for s in scenario.services or () for key in _UPLINK_KEYS[1:]
    ):
        notes.add(
            "idle-setting",
            "The services' uplink values have no effect, since the uplink is not switched on.",
            advice={"uplink.load": 0.5},
        )
    for service in rules.services:
        least = rules.system.orthogonality / (service.chi + rules.system.orthogonality)
        if least * 10 ** ((study.network.sectors.power_dbm.min() - service.max_link_dbm) / 10) > 1:
            notes.add(
                "link-cap",
                f"With sectors at full power, '{service.name}' is served nowhere: even beside a mast, its link "
                f"needs more than {service.max_link_dbm:g} dBm.",
                keys=["system.max_link_dbm"],
            )
    if scenario.packet and rules.packet:
        is_hsdpa = rules.packet.technology == "hsdpa"
        title = TITLES[rules.packet.technology]
        if scenario.packet.rate_table:
            notes.sources.append(scenario.packet.rate_table)
        elif is_hsdpa == (chip_rate_hz(scenario) < 2.5 * NARROW_CHIP_RATE_HZ):
            notes.add(
                "packet-system",
                f"The rates are those of {title}, which does not run on the system {scenario.system.preset}.",
                keys=["packet.technology", "system.preset"],
            )
        if is_hsdpa and rules.packet.power_share + rules.system.overhead > 1 + 1e-9:
            notes.add(
                "unlikely-setting",
                "HSDPA's share and the overhead add up to more than a sector's whole power.",
                keys=["packet.power_share", "system.overhead"],
            )
        given = [
            key
            for key in _HSDPA_KEYS
            if getattr(scenario.packet, key) != type(scenario.packet).model_fields[key].default
        ]
        if given and not is_hsdpa:
            keys = [f"packet.{key}" for key in given]
            notes.add("idle-setting", f"{title} makes no use of {some(given, 4)}.", keys=keys)


def note_operators(study: Study, owners: pd.Series) -> None:
    """Note how a map of several operators is counted. `owners` has each sector's operator, and names at least two."""
    table = study.network.sectors.reset_index(drop=True)
    notes = study.notes
    named = owners[owners != ""]
    notes.add(
        "any-operator",
        f"There are {named.nunique()} operators. The top level counts a place that any of them reaches, which "
        "no subscriber gets: read each operator's own figures.",
    )
    sharing = named.groupby(table.carrier).unique()
    if shared := [f"{label} ({some(names, 4)})" for label, names in sharing.items() if len(names) > 1]:
        notes.add(
            "shared-carrier",
            f"Operators share {counted(len(shared), 'carrier')}: {some(shared, 5)}. They interfere there, and each "
            "is credited only with the ground that its own sectors serve. If they run one network, give them one "
            "name.",
        )
    if (taken := (owners != "") & (table.operator == "")).any():
        notes.add(
            "operator-by-carrier",
            f"Sectors with no operator count for the only one on their carrier: {taken.sum():,}.",
        )
    if (blank := owners == "").any():
        notes.add(
            "no-operator",
            f"Sectors with no operator count for none, and only in the top level: {some(table.sector_id[blank])}. "
            "Fill in their operator.",
            sectors=table.sector_id[blank],
        )
