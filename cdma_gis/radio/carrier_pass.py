"""One pass over a carrier's strips, which finds all that the rules need: servers, active sets and chances of
coverage.
"""

from collections.abc import Callable, Iterable

from cdma_gis.common.types import Array
from cdma_gis.engine.flat.far_field import FarField
from cdma_gis.engine.link import Strips
from cdma_gis.engine.medium import Medium
from cdma_gis.engine.pilots_in_window import PilotsInWindow
from cdma_gis.engine.places import Places
from cdma_gis.engine.reception import Reception, receive, reception_of
from cdma_gis.engine.shadowing import ShadowingSampler
from cdma_gis.engine.smooth_chances import smooth_chances
from cdma_gis.engine.strongest import StrongestPilots
from cdma_gis.engine.transmitters import Transmitters
from cdma_gis.radio.quality import CarrierQuality
from cdma_gis.radio.rules import Rules


def find_servers(
    rules: Rules, transmitters: Transmitters, places: Places, batches: Iterable[Strips | FarField]
) -> tuple[Reception, StrongestPilots | None]:
    """Find each place's server and interference. With handover, also keep its strongest pilots."""
    if rules.handover is None:
        return receive(transmitters, places, batches), None
    in_window = PilotsInWindow(transmitters, places, rules.pilot_slots, rules.pilot_window_db)
    return receive(transmitters, places, batches, in_window), in_window.strongest()


def evaluate_carrier(
    rules: Rules,
    medium: Medium,
    transmitters: Transmitters,
    places: Places,
    arrange: Callable[[Array], Array],
    with_chances: bool,
    known: StrongestPilots | None = None,
    with_grades: bool = False,
) -> tuple[CarrierQuality, dict[str, Array]]:
    """Find a carrier's quality, and if asked each service's chance of coverage. `known` pilots save the pass.

    Without `with_grades`, the quality has no `grade` if any of the grades states a probability.
    """
    services = rules.services if with_chances else ()
    grades = [each for each in rules.grades if with_grades and each.probability is not None]
    tests = [rules.limits(transmitters)] if services else []
    tests += [rules.grade_limits(each, transmitters) for each in grades]
    # Over terrain the chances are rough and a second pass is dear, so they are drawn everywhere in the first.
    everywhere = bool(tests) and (medium.ground is not None or places.lattice is None)
    shadowing = ShadowingSampler(transmitters, places, medium.settings, tests) if everywhere else None
    if known is None or shadowing:
        batches = medium.strips(transmitters, places, exact=everywhere, window_db=rules.pilot_window_db)
        reception, strongest = find_servers(
            rules, transmitters, places, shadowing.watch(batches) if shadowing else batches
        )
    else:
        reception = reception_of(transmitters, known)
        strongest = known
    quality = CarrierQuality(rules, transmitters, places, reception, strongest, arrange)
    if not tests:
        return quality, {}
    if shadowing:
        tiled = shadowing.probability()
    else:
        median = CarrierQuality(rules, transmitters, places, reception, strongest)
        verdicts = [*map(median.covered, services), *map(median.meets, grades)]
        tiled = smooth_chances(medium, transmitters, places, tests, reception, verdicts)
    chances = [arrange(each) for each in tiled]
    quality.grade_chances = {
        grade.name: each for grade, each in zip(grades, chances[len(services) :], strict=True)
    }
    return quality, {service.name: each for service, each in zip(services, chances, strict=False)}
