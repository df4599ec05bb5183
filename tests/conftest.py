"""The environment of all tests, and the fixtures that several files share."""

import os
import sys
from pathlib import Path

# Before any library reads them. One thread a worker; nothing leaves the machine.
os.environ |= {"OMP_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "1", "MNE_LOGGING_LEVEL": "error", "HF_HUB_OFFLINE": "1"}
os.environ |= {"WANDB_MODE": "offline", "WANDB_ERROR_REPORTING": "false", "no_proxy": "127.0.0.1"}

import pytest
from hypothesis import settings

from eegbench.cli.main import main
from eegbench.simulation.layouts import simulate

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def shared_cache(tmp_path_factory):
    """One cache for all tests and workers, as for the jobs of a sweep."""
    base = tmp_path_factory.getbasetemp()
    cache = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache"
    os.environ |= {"EEGBENCH_CACHE": str(cache), "EEGBENCH_DATA": str(base / "no-data")}
    os.environ |= {f"WANDB_{kind}_DIR": str(base / "wandb") for kind in ("DATA", "CACHE", "CONFIG")}
    os.environ["XDG_STATE_HOME"] = str(base / "state")
    os.environ.pop("EEGBENCH_TRUST", None)
    return cache


@pytest.fixture(autouse=True)
def runs(tmp_path, monkeypatch):
    """The folder of this test's runs. It does not exist until one is made."""
    monkeypatch.setenv("EEGBENCH_RUNS", str(tmp_path / "runs"))
    return tmp_path / "runs"


@pytest.fixture(scope="session")
def reference():
    """The folder of real data and published results. Without it, a test is skipped."""
    folder = os.environ.get("EEGBENCH_REFERENCE_DATA")
    if not folder:
        pytest.skip("EEGBENCH_REFERENCE_DATA does not point to the reference data")
    return Path(folder).absolute()


@pytest.fixture(scope="session")
def corpus(tmp_path_factory):
    """A simulated table corpus of 16 subjects, which tests must not change."""
    folder = tmp_path_factory.mktemp("corpus")
    simulate("table", folder, n_subjects=16, duration_s=60)
    return folder


@pytest.fixture(scope="session")
def own(corpus):
    """Overrides for `+experiment=own_data` on `corpus`, in two folds."""
    return [
        "+experiment=own_data",
        f"dataset.table={corpus / 'labels.csv'}",
        "dataset.positive=patient",
        "cv.n_folds=2",
    ]


@pytest.fixture(scope="session")
def tiny(own):
    """The overrides of `own`, with a network that trains in a second."""
    return [
        *own,
        "model=shallow",
        "model.n_filters=4",
        "windows.length_s=10",
        "trainer.max_epochs=3",
        "trainer.min_batches=6",
    ]


@pytest.fixture
def without_umap(monkeypatch):
    """Hide UMAP, which takes a minute to compile."""
    monkeypatch.setitem(sys.modules, "umap", None)


@pytest.fixture
def cli(capsys):
    """Run a command, check its exit status, and return all that it printed."""

    def run(*arguments, status=0):
        capsys.readouterr()
        found = main([str(argument) for argument in arguments])
        printed = "".join(capsys.readouterr())
        assert found == status, printed
        return printed

    return run
