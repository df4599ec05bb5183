"""A wrong unit is corrected for one file, one site or one part of a pool, as the command line gives it."""

import pytest

from eegbench.config.compose import compose
from eegbench.config.settings import Settings
from eegbench.runs.cohort_loader import CohortLoader
from tests.builders import edf, noise


@pytest.fixture
def folder(tmp_path):
    """Two files of 20 uV, of which that in `old` states millivolts."""
    edf(tmp_path / "new/a.edf", noise(seed=0))
    edf(tmp_path / "old/b.edf", noise(seed=1), unit="mV")
    for name, row in {"new": "a.edf,P1,", "old": "b.edf,P2,1-2"}.items():
        (tmp_path / name / "labels.csv").write_text(f"path,subject,events\n{row}\n")
    (tmp_path / "labels.csv").write_text(
        "path,subject,label,site,gain\nnew/a.edf,P1,0,south,\nold/b.edf,P2,1,north,uV\n"
    )
    return tmp_path


def amplitudes_uv(*overrides):
    cohort = CohortLoader(Settings.of(compose(["windows.length_s=2", *overrides]))).usable().cohort
    return [signal.quality.amplitude_uv for signal in cohort.signals]


@pytest.mark.parametrize("override", ["unit={old/*:uV}", "unit={north:uV}", "unit={old/b.edf:uV}", "columns.unit=gain"])
def test_a_unit_for_some_files_of_a_table(folder, override):
    assert amplitudes_uv(f"dataset.root={folder}") == pytest.approx([20, 20_000], rel=0.05)
    assert amplitudes_uv(f"dataset.root={folder}", f"dataset.{override}") == pytest.approx([20, 20], rel=0.05)


def test_a_unit_for_one_part_of_a_pool(folder):
    overrides = ["dataset=pool", "+dataset.parts.old.unit=uV"]
    for name in ("new", "old"):
        overrides += [f"+dataset@dataset.parts.{name}=table", f"dataset.parts.{name}.root={folder / name}"]
    assert amplitudes_uv(*overrides) == pytest.approx([20, 20], rel=0.05)
