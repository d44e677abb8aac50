"""The fixtures that several test files share."""

import pytest
from helpers import SMALL, SNAKEMAKE, call

from psep.cli.template import init


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that need a whole workflow to be built."""
    for item in items:
        fixtures = getattr(item, "fixturenames", ())
        if "built" in fixtures:  # one process takes them all, so that it is built once
            item.add_marker(pytest.mark.slow)
            item.add_marker(pytest.mark.xdist_group("built"))
        if "rebuilt" in fixtures:  # every release adds a build of its folder
            item.add_marker(pytest.mark.thorough)


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """A workflow at an awkward path, after `snakemake --cores 2` on a small config.

    It has no copy of the source, so that it shares the other tests' compiled kernels.
    """
    folder = tmp_path_factory.mktemp("built") / "an été's {x} $HOME"
    init(folder)
    (folder / "config.yaml").write_text(SMALL, encoding="utf-8")
    printed = call([*SNAKEMAKE, "--cores", 2], folder)  # in a new process, as a user's is
    (folder / "printed.txt").write_text(printed, encoding="utf-8")
    return folder


@pytest.fixture
def project(tmp_path):
    """A new workflow with the small config, and nothing built."""
    init(tmp_path / "project")
    (tmp_path / "project/config.yaml").write_text(SMALL, encoding="utf-8")
    return tmp_path / "project"
