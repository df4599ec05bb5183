"""Every experiment and every table, on simulated corpora."""

import dataclasses
import re

import pandas as pd
import pytest

from eegbench.config.compose import compose, options
from eegbench.config.settings import Settings
from eegbench.runs.cohort_loader import CohortLoader
from eegbench.store.run_folder import RunFolder
from eegbench.workflows.reproduce import Reproduction, read_table, table_names
from tests.builders import run_folders


@pytest.fixture
def shared_runs(shared_cache):
    """Tables share most of their runs."""
    return shared_cache.parent / "smoke"


@pytest.mark.parametrize("name", options("experiment"))
def test_an_experiment_runs_and_is_marked_as_simulated(cli, shared_runs, name):
    printed = cli(f"+experiment={name}", "debug=smoke", f"paths.runs={shared_runs}")
    assert "SIMULATED" in printed
    assert f"Report: {shared_runs / name}-" in printed


@pytest.mark.parametrize(
    ("overrides", "classes"),
    [
        (["dataset=ds004504", "dataset.positive=A", "dataset.negative=C"], 2),
        (["dataset=ds004504"], 3),
    ],
)
def test_a_simulated_corpus_has_the_classes_that_were_asked_for(overrides, classes):
    assert len(CohortLoader(Settings.of(compose([*overrides, "debug=smoke"]))).task.classes) == classes


def test_events_from_bids_are_simulated_as_seizures():
    settings = Settings.of(compose(["dataset=bids", "dataset.annotations=seizure", "debug=smoke"]))
    assert CohortLoader(settings).task.title == "events"


@pytest.mark.parametrize("name", table_names())
def test_a_row_has_a_published_value_for_every_quantity_or_for_none(name):
    table = read_table(name)
    for title, row in table.rows.items():
        assert len(row.published) in (0, len(table.quantities(row))), title


@pytest.mark.usefixtures("without_umap")
@pytest.mark.parametrize("name", table_names())
def test_a_table_is_measured_and_stands_beside_no_published_number(cli, shared_runs, name):
    printed = cli("reproduce", name, "debug=smoke", f"paths.runs={shared_runs}")
    assert re.match(r"\d+ jobs?:\s", printed)
    (file,) = shared_runs.glob(f"reproduce-{name.replace('/', '-')}-*/table.csv")
    found = pd.read_csv(file)
    assert "published" not in found
    assert found.measured_on_simulated_data.notna().any()


def test_a_full_table_counts_its_jobs(cli):
    assert cli("reproduce", "multibk/table5", "--dry-run").startswith("50 jobs")
    assert cli("reproduce", "multibk/table5", "seed=0", "hydra/launcher=slurm", "--dry-run").startswith("5 jobs")


def test_measured_stands_beside_published(cli, runs):
    cli("+experiment=gemein_riemann", "debug=smoke")
    record = RunFolder(run_folders(runs)[0]).record()
    as_if_real = dataclasses.replace(record, manifest=record.manifest | {"simulated": False})
    reproduction = Reproduction("gemein/figure6_cv", [], [])
    job = reproduction.row_jobs["RG"][0]
    (row,) = reproduction.beside_published({job: as_if_real}).to_dict("records")
    by_fold = (record.predictions.label == record.predictions.decision).groupby(record.predictions.fold).mean()
    assert row["row"] == "RG"
    assert row["published"] == 81.26
    assert row["measured"] == pytest.approx(100 * by_fold.mean())
