import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")

gc.set_threshold(200_000)  # as the command does: each full collection searches every imported library

ROOT = Path(__file__).parents[1]


def unavailable(reason):
    """Skip for want of something outside the repository. CI must have everything, so there it fails."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session", autouse=True)
def no_open_data_hosts(tmp_path_factory):
    """Keep every test, and any process that it starts, from the publishers' hosts and the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CDMA_GIS_DATA", str(tmp_path_factory.mktemp("open_data")))
        patch.setenv("CDMA_GIS_DATA_MIRROR", "no-network://tests")  # no client can open this scheme
        patch.delenv("CDMA_GIS_OFFLINE", raising=False)
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party `data/` and `vectors/`. Mark the tests that use it `realdata`."""
    folder = Path(os.environ.get("CDMA_GIS_TEST_DATA", ROOT.parent / "shared"))
    if not (folder / "vectors").is_dir():
        unavailable(f"no third-party test data in {folder}; set CDMA_GIS_TEST_DATA")
    return folder


@pytest.fixture
def cli():
    """Run `cdma-gis` in this process, and check its exit code."""
    from click.testing import CliRunner

    from cdma_gis.cli import main

    def run(*arguments, code=0):
        result = CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run
