"""Algorithms as steps of something larger."""

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingMultiStepFeedback,
)
from support import SAMPLES, cli


@pytest.fixture
def parameters(work):
    return {"SITES": str(SAMPLES / "city/sites.shp"), "RESOLUTION": 1000, "OUTPUT": str(work / "run")}


@pytest.fixture
def context(project):
    made = QgsProcessingContext()
    made.setProject(project)
    return made


def test_a_models_step_loads_nothing(project, parameters, context, work):
    step, model = QgsProcessingModelChildAlgorithm("cdmagis:coverage"), QgsProcessingModelAlgorithm()
    for name, value in (parameters | {"LOAD": True}).items():  # as the modeller stores it
        step.addParameterSources(name, [QgsProcessingModelChildParameterSource.fromStaticValue(value)])
    model.addChildAlgorithm(step)
    assert model.run({}, context, QgsProcessingFeedback())[1]
    assert (work / "run/lk.tif").is_file()
    assert project.count() == 0


@pytest.mark.parametrize("asked", [False, True])
def test_a_batch_loads_only_if_asked(project, parameters, context, asked):
    whole = QgsProcessingFeedback()
    feedback = QgsProcessingMultiStepFeedback(2, whole)  # as the batch dialog makes it
    algorithm = QgsApplication.processingRegistry().algorithmById("cdmagis:coverage")
    assert algorithm.run(parameters | {"LOAD_EACH": asked}, context, feedback)[1]
    assert bool(project.count()) == asked


def test_the_holes_algorithm_ranks_the_edge_as_the_command_line_does(run, city_run):
    found = run("holes", RUN=city_run, SERVICE="video", MOST=500, OUTPUT="memory:")
    holes = [
        (each["area_km2"], each["at_edge"]) for each in run.context.getMapLayer(found["OUTPUT"]).getFeatures()
    ]
    listed = cli("holes", city_run, "--service", "video", "--most", 500)["holes"]
    assert holes == [(each["area_km2"], each["at_edge"]) for each in listed]
    assert (holes[0][1], holes[-1][1]) == (False, True)
