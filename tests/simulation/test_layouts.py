import numpy as np
import pandas as pd
import pytest
from scipy.signal import welch

from eegbench.simulation.layouts import LAYOUTS, POOLS
from eegbench.simulation.synthesis import Person, Synthesis
from tests.builders import STANDARD19


@pytest.mark.parametrize("layout", [name for name in (*LAYOUTS, *POOLS) if not name.startswith("ds")])
def test_every_layout_is_read_by_its_corpus_and_marked(cli, tmp_path, layout):
    cli("simulate", layout, tmp_path / "corpus", "--subjects", 4, "--seconds", 20)
    before = sorted((tmp_path / "corpus").rglob("*"))
    needed = [
        f"dataset.{key}={value}" for key, value in (LAYOUTS[layout].settings if layout in LAYOUTS else {}).items()
    ]
    settings = [
        f"dataset={layout}",
        f"dataset.root={tmp_path / 'corpus'}",
        *needed,
        "cv.n_folds=2",
        "windows.length_s=2",
    ]
    printed = cli("inspect", *settings, "--csv", tmp_path / "table.csv")
    assert "SIMULATED" in printed
    assert pd.read_csv(tmp_path / "table.csv").subject.nunique() == 4 * len(POOLS.get(layout, "1"))
    assert sorted((tmp_path / "corpus").rglob("*")) == before


def test_simulating_never_overwrites(cli, tmp_path):
    (tmp_path / "labels.csv").write_text("mine")
    assert "not empty" in cli("simulate", "table", tmp_path, status=1)


def test_alpha_is_posterior_and_slowing_temporal():
    synthesis = Synthesis(Person((1,)), STANDARD19, 100, 300, 0)
    healthy = welch(synthesis.data, 100, nperseg=100)[1]
    synthesis.pathology(1)
    added = welch(synthesis.data, 100, nperseg=100)[1] - healthy
    assert {STANDARD19[i] for i in np.argsort(healthy[:, 8:13].sum(1))[-2:]} == {"O1", "O2"}
    assert {STANDARD19[i] for i in np.argsort(added[:, 1:8].sum(1))[-2:]} == {"T3", "T4"}
