"""Results: their folders on disk, and their groups in the layer tree."""

from __future__ import annotations

import contextlib
import json
import os
import time
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsLayerDefinition, QgsLayerTreeGroup, QgsProject, QgsRasterLayer, QgsSettings
from qgis.PyQt.QtCore import QStandardPaths

from . import legends
from .command import unused_path
from .errors import Failure
from .layers import path_of
from .text import tr

FOLDER_SETTING = "cdma_gis/results_folder"
MAP_KINDS = ("coverage", "capacity")
_MARK = "cdma_gis/result"


class LoadedRun(NamedTuple):
    """A result in the project: its group in the layer tree, and its folder."""

    group: QgsLayerTreeGroup
    folder: Path


class RunMap(NamedTuple):
    """One raster of a loaded result."""

    description: dict[str, Any]  # the engine's
    node: Any  # in the layer tree


def results_folder(project: QgsProject) -> Path:
    """The chosen folder; or else one beside the project; or else one among the user's documents."""
    if chosen := QgsSettings().value(FOLDER_SETTING, ""):
        return Path(chosen)
    if project.homePath():
        return Path(project.homePath(), "cdma-gis results")
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(documents or Path.home(), "cdma-gis results")


def new_folder(project: QgsProject, kind: str) -> Path:
    """An unused path for a result.

    No folder is used twice, since a loaded layer would keep its old values if its file were replaced.
    """
    return unused_path(results_folder(project) / f"{kind} {time.strftime('%Y-%m-%d %Hh%Mm%S')}")


def with_time(title: str) -> str:
    return f"{title} {time.strftime('%H:%M:%S')}"


def summary_of(folder: Path) -> dict[str, Any]:
    try:
        return json.loads((folder / "summary.json").read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        text = tr("{folder} holds no result of cdma-gis. Choose the folder that a run wrote.")
        raise Failure(text.format(folder=folder)) from None


def kind_of(folder: Path) -> str:
    """The kind of result in a folder, such as coverage, or an empty string if there is none."""
    try:
        return summary_of(folder).get("kind", "")
    except Failure:
        return ""


def loaded(project: QgsProject) -> list[LoadedRun]:
    """The results in the layer tree, from the top. Their layers say where they are, also after a move."""
    found = []

    def visit(parent: QgsLayerTreeGroup) -> None:
        for group in parent.findGroups():
            if not is_result(group):
                visit(group)
                continue
            paths = filter(None, (path_of(node.layer()) for node in group.findLayers() if node.layer()))
            if folder := next(
                (path.parent for path in paths if path.with_name("layers.qlr").is_file()), None
            ):
                found.append(LoadedRun(group, folder))

    visit(project.layerTreeRoot())
    return found


def raster_nodes(group: QgsLayerTreeGroup) -> list[Any]:
    return [node for node in group.findLayers() if isinstance(node.layer(), QgsRasterLayer)]


def maps_of(run: LoadedRun) -> dict[str, RunMap]:
    """The rasters that are still in a result's group, by the engine's names and in its order."""
    try:
        described = summary_of(run.folder).get("layers", [])
    except Failure:
        return {}
    nodes = {path.resolve(): node for node in raster_nodes(run.group) if (path := path_of(node.layer()))}
    found = ((each, nodes.get((run.folder / f"{each['name']}.tif").resolve())) for each in described)
    return {each["name"]: RunMap(each, node) for each, node in found if node is not None}


def is_result(layer: Any) -> bool:
    """Whether a layer or a group belongs to a result."""
    return bool(layer.customProperty(_MARK))


def mark_as_result(layer: Any) -> None:
    layer.setCustomProperty(_MARK, True)


def show_only(project: QgsProject, folder: Path | None) -> None:
    """Show the result in this folder, and hide the others. None hides them all."""
    found = [(run.group, run.folder.resolve() == (folder and folder.resolve())) for run in loaded(project)]
    for group, _ in found:
        group.setExpanded(False)  # the shown one too: QGIS 3.22's tree follows only a change
    for group, shown in found:
        group.setItemVisibilityChecked(shown)
        group.setExpanded(shown)


def load(project: QgsProject, folder: Path, below: Collection[str] = (), title: str = "") -> None:
    """Add a result as one styled group, under the layers with these ids, and switch earlier results off."""
    holder = QgsLayerTreeGroup()
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(FileNotFoundError):
            stack.callback(os.chdir, Path.cwd())  # QGIS changes it
        done, cause = QgsLayerDefinition.loadLayerDefinition(str(folder / "layers.qlr"), project, holder)
    if not done or not holder.children():
        raise Failure(
            tr("The layers in {folder} could not be loaded: {cause}").format(folder=folder, cause=cause)
        )
    group = holder.children()[0].clone()
    group.setName(title or group.name())
    group.setCustomProperty(_MARK, True)
    for node in group.findLayers():
        mark_as_result(node.layer())
    _translate(LoadedRun(group, folder))
    for node in [each for each in raster_nodes(group) if each.itemVisibilityChecked()][1:]:
        node.setItemVisibilityChecked(False)
    insert_below(project, group, below)
    show_only(project, folder)


def _translate(run: LoadedRun) -> None:
    def rename_groups(parent: QgsLayerTreeGroup) -> None:
        for group in parent.findGroups():
            group.setName(legends.title(group.name()))
            rename_groups(group)

    rename_groups(run.group)
    titles = {each.node.layerId(): legends.layer_title(each.description) for each in maps_of(run).values()}
    for node in run.group.findLayers():
        node.layer().setName(titles.get(node.layerId()) or legends.title(node.layer().name()))
        legends.translate(node.layer(), node)


def insert_below(project: QgsProject, new: Any, below: Collection[str]) -> None:
    """Put a node in the layer tree, under the layers with these ids."""
    root = project.layerTreeRoot()
    inputs = [index for index, node in enumerate(root.children()) if _layer_ids(node) & set(below)]
    root.insertChildNode(max(inputs, default=-1) + 1, new)


def _layer_ids(node: Any) -> set[str]:
    return set(node.findLayerIds()) if isinstance(node, QgsLayerTreeGroup) else {node.layerId()}
