"""A run's layers as one QGIS group, which opens on a map that shows the holes."""

from pathlib import Path

from cdma_gis.common.earth import WGS84
from cdma_gis.export import qgis_styles as qgis
from cdma_gis.export.pictures import scopes
from cdma_gis.export.pictures.scopes import WHOLE_RUN, MapScope
from cdma_gis.results.catalogue import KINDS, load_classes
from cdma_gis.results.run import Run, classes_of, grid_of, layers_of, services_easiest_first

_SITES = "network.gpkg|layername=sites"


def styled_group(result: Run, stage: Path, title: str) -> qgis.QgisGroup:
    """Write each layer's .qml, and return the group of all layers. Of several operators, only the largest is on."""
    operators = scopes.operator_scopes(result)
    has_load = "load" in result.sectors
    first = operators[0] if operators else WHOLE_RUN
    shown = (
        set() if has_load else _initially_shown(result, first)
    )  # the wedges' colours would be lost on a map
    root = qgis.QgisGroup(title, [], True)
    sites = qgis.QgisLayer(
        "Sites, any operator" if operators else "Sites",
        _SITES,
        WGS84,
        qgis.site_style(),
        has_load or not operators,
        "Point",
    )
    root.members.append(sites)
    if has_load:
        style = qgis.graduated_style("load", load_classes(result.summary["settings"]["system"]["rho_max"]))
        qgis.write_qml(stage / "load.qml", style)
        root.members.append(
            qgis.QgisLayer("Sector load", "load.gpkg|layername=load", WGS84, style, True, "Polygon")
        )
    root.members.append(
        qgis.QgisLayer(
            "Sectors", "network.gpkg|layername=sectors", WGS84, qgis.outline_style(), False, "Polygon"
        )
    )
    for scope in operators:
        own_sites = _own_sites(result, scope, scope == first and not has_load)
        members = [own_sites, *_raster_entries(result, scope, stage, shown)]
        root.members.append(qgis.QgisGroup(str(scope.operator), members, scope == first))
    root.members += _raster_entries(result, WHOLE_RUN, stage, shown)
    for carrier in dict.fromkeys(layer.carrier for layer in layers_of(result).values() if layer.carrier):
        name = scopes.name_of(result, MapScope(carrier))
        members = _raster_entries(result, MapScope(carrier), stage, shown)
        is_open = any(layer.carrier == carrier for layer in map(layers_of(result).__getitem__, shown))
        root.members.append(qgis.QgisGroup(f"C{name[1:]}", members, is_open))
    return root


def _initially_shown(result: Run, scope: MapScope) -> set[str]:
    """The layers to switch on: what is served, or else what limits the hardest service on the largest carrier."""
    if name := scopes.layer_name(result, scope, "service"):
        return {name}
    order = services_easiest_first(result)
    owned = scopes.sectors_in(result, scope)
    carriers = [
        each for each in scopes.carriers_in(result, scope) if not scopes.is_shared(result, each, owned)
    ]
    carriers.sort(key=lambda each: -len(scopes.sectors_in(result, each)))
    for service in reversed(order) if carriers else ():
        if name := scopes.layer_name(result, carriers[0], "limit", service):
            return {name}
    covering = [name for each in order if (name := scopes.layer_name(result, scope, "coverage", each))]
    return {covering[0], covering[-1]} if covering else set(list(result.layers)[:1])


def _own_sites(result: Run, scope: MapScope, visible: bool) -> qgis.QgisLayer:
    """The layer of one operator's sites.

    They are chosen by their sectors, since a site may have several operators', and a blank operator may be its
    carrier's.
    """

    def quoted(text: object) -> str:
        return "'" + str(text).replace("'", "''") + "'"

    owned = scopes.sectors_in(result, scope)
    test = f"operator = {quoted(scope.operator)}"
    if len(carriers := owned.carrier[owned.operator != scope.operator].unique()):
        test += f" OR carrier IN ({', '.join(map(quoted, carriers))})"
    source = f"{_SITES}|subset=site_id IN (SELECT site_id FROM sectors WHERE {test})"  # a layer's filter  # nosec B608
    return qgis.QgisLayer(f"Sites, {scope.operator}", source, WGS84, qgis.site_style(), visible, "Point")


def _raster_entries(
    result: Run, scope: MapScope, stage: Path, shown: set[str]
) -> list[qgis.QgisLayer | qgis.QgisGroup]:
    order = services_easiest_first(result)
    crs = grid_of(result).crs
    members = list[qgis.QgisLayer | qgis.QgisGroup]()
    layers = [layer for layer in layers_of(result).values() if (layer.carrier, layer.operator) == scope]
    layers.sort(key=lambda layer: -order.index(layer.service) if layer.service else 0)  # least covered on top
    for kind, definition in KINDS.items():
        entries: list[qgis.QgisLayer | qgis.QgisGroup] = []
        chosen = [layer for layer in layers if layer.kind == kind]
        for layer in chosen:
            style = qgis.raster_style(classes_of(result, layer))
            qgis.write_qml(stage / f"{layer.name}.qml", style)
            title = layer.full_title if layer.operator else layer.title
            entries.append(qgis.QgisLayer(title, f"{layer.name}.tif", crs, style, layer.name in shown))
        folded = len(entries) > 1 and kind != "coverage"
        is_open = any(each.name in shown for each in chosen)
        members += [qgis.QgisGroup(definition.title, entries, is_open)] if folded else entries
    return members
