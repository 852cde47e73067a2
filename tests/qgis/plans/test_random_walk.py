"""Whatever a planner does, in any order, the plan is what they did and their files stay as they were."""

import os
import random
import signal

import pytest
from qgis.core import QgsPointXY
from support import click, edited, feature, file_bytes, followed, pause, wait_until

KEYS = ("lon", "lat", "azimuth", "etilt_deg", "height_m", "active")
EDITS = ["step", "table", "move", "add", "switch", "refused"] * 3 + ["undo", "undo", "redo"] * 2
UPSETS = ["save", "discard", "stop", "reopen"] * 2 + ["kill"] * 2


class Walk:
    """The model is a list of states, each the sectors' values by id, and a place in that list."""

    def __init__(self, panel, project, path, chance):
        self.panel, self.project, self.path, self.chance = panel, project, path, chance
        self.states, self.at = [self.shown()], 0

    def shown(self):
        edited(self.panel)
        return {
            each["sector_id"]: {key: each[key] for key in KEYS}
            for each in self.panel.editor.layers.sectors.getFeatures()
        }

    def expect(self, changes):
        now = self.states[self.at]
        self.states[self.at + 1 :] = [now | {name: now.get(name, {}) | new for name, new in changes.items()}]
        self.at += 1

    def pick(self):
        """A sector of the source."""
        name = self.chance.choice(sorted(self.states[0]))
        return name, self.states[self.at][name]

    def site_of(self, name):
        return {each: values for each, values in self.states[self.at].items() if each[:4] == name[:4]}

    def write_cell(self, name, column, value):
        layer = self.panel.editor.layers.sectors
        layer.startEditing()
        layer.changeAttributeValue(feature(layer, name).id(), layer.fields().indexOf(column), value)

    def step(self):
        name, values = self.pick()
        self.panel.editor.choose(name)
        self.panel.plan.card.steppers["etilt_deg"].stepUp()
        self.expect({name: {"etilt_deg": values["etilt_deg"] + 1}})

    def table(self):
        (name, _), height_m = self.pick(), self.chance.uniform(20, 60)
        self.write_cell(name, "height_m", height_m)
        self.expect({name: {"height_m": height_m}})

    def refused(self):
        self.write_cell(self.pick()[0], "height_m", -5)

    def move(self):
        (name, values), layer = self.pick(), self.panel.editor.layers.sites
        site, east = feature(layer, name[:4]), self.chance.uniform(-0.002, 0.002)
        shape = site.geometry()
        shape.translate(east, 0)
        layer.startEditing()
        layer.changeGeometry(site.id(), shape)
        self.expect({each: {"lon": values["lon"] + east} for each in self.site_of(name)})

    def add(self):
        (name, values), now = self.pick(), self.states[self.at]
        place = {"lon": values["lon"], "lat": values["lat"] + self.chance.uniform(0.001, 0.004), "active": 1}
        self.panel.editor.add_site(QgsPointXY(place["lon"], place["lat"]), name[:4])
        site = f"N{1 + sum(each.startswith('N') for each in now) // 3}"
        self.expect({site + each[4:]: own | place for each, own in self.site_of(name).items()})

    def switch(self):
        name, values = self.pick()
        self.panel.editor.choose(name)
        self.panel.plan.card.on_air.click()
        self.expect({name: {"active": 1 - values["active"]}})

    def undo(self):
        self.panel.plan.undo.click()
        self.at = max(self.at - 1, 0)

    def redo(self):
        self.panel.plan.redo.click()
        self.at = min(self.at + 1, len(self.states) - 1)

    def save(self):
        self.table()
        assert self.panel.editor.layers.sectors.commitChanges()

    def discard(self):
        self.move()
        assert self.panel.editor.layers.sites.rollBack()

    def stop(self):
        self.step()  # which is still on its way
        click(self.panel.plan.stop)
        click(self.panel.plan.start)

    def reopen(self):
        self.step()
        assert self.project.write(str(self.path))
        assert self.project.read(str(self.path))
        click(self.panel.plan.start)

    def kill(self):
        wait_until(lambda: self.panel.sources.resident.process_id)
        engine = self.panel.sources.resident.process_id
        self.step()
        pause(self.chance.uniform(0, 0.03))
        os.kill(engine, signal.SIGKILL)


@pytest.mark.parametrize("seed", range(int(os.environ.get("CDMA_GIS_WALKS", "1"))))
def test_the_plan_is_what_the_planner_did(planning, project, city, work, seed):
    chance, files, first = random.Random(seed), file_bytes(city), planning.live.found
    walk = Walk(planning, project, work / "walk.qgz", chance)
    for action in chance.sample(EDITS + UPSETS, len(EDITS + UPSETS)):
        getattr(walk, action)()
        shown, expected = walk.shown(), walk.states[walk.at]
        assert shown == {name: pytest.approx(values, abs=1e-7) for name, values in expected.items()}, action
        assert planning.editor.layers.sites.featureCount() == len(expected) // 3
        assert file_bytes(city) == files
    start = walk.states[0]
    changed = [name for name, each in expected.items() if each != start.get(name)]
    found = followed(planning)
    assert (found["changed_sectors"], found["grid"]) == (len(changed), first["grid"])
    assert found["gains"]["data"]["served_before_pct"] == first["gains"]["data"]["served_before_pct"]
