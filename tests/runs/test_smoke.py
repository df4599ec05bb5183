"""Every experiment and every table, on simulated corpora."""

import dataclasses

import pandas as pd
import pytest

from eegbench.config.compose import options
from eegbench.store.run_folder import RunFolder
from eegbench.workflows.reproduce import Reproduction, read_table, table_names
from tests.builders import run_folders


@pytest.fixture
def shared_runs(shared_cache):
    """Tables share most of their runs."""
    return shared_cache.parent / "smoke"


@pytest.mark.parametrize("name", options("experiment"))
def test_experiment(cli, shared_runs, name):
    printed = cli(f"+experiment={name}", "debug=smoke", f"paths.runs={shared_runs}")
    assert "SIMULATED" in printed
    assert f"Report: {shared_runs / name}-" in printed


@pytest.mark.usefixtures("without_umap")
@pytest.mark.parametrize("name", table_names())
def test_table(cli, shared_runs, name):
    table = read_table(name)
    assert all(len(row.published) in (0, len(table.quantities(row))) for row in table.rows.values())
    assert cli("reproduce", name, "debug=smoke", f"paths.runs={shared_runs}").split()[1] in ("job:", "jobs:")
    (file,) = shared_runs.glob(f"reproduce-{name.replace('/', '-')}-*/table.csv")
    found = pd.read_csv(file)
    assert "published" not in found
    assert found.measured_on_simulated_data.notna().any()


def test_a_full_table_counts_its_jobs(cli):
    assert cli("reproduce", "multibk/table5", "--dry-run").startswith("50 jobs")
    assert cli("reproduce", "multibk/table5", "seed=0", "hydra/launcher=slurm", "--dry-run").startswith("5 jobs")


def test_measured_stands_beside_published(cli, runs):
    cli("+experiment=gemein_riemann", "debug=smoke")
    record, reproduction = RunFolder(run_folders(runs)[0]).record(), Reproduction("gemein/figure6_cv", [], [])
    as_if_real = dataclasses.replace(record, manifest=record.manifest | {"simulated": False})
    (row,) = reproduction.beside_published({reproduction.row_jobs["RG"][0]: as_if_real}).to_dict("records")
    by_fold = (record.predictions.label == record.predictions.decision).groupby(record.predictions.fold).mean()
    assert (row["row"], row["published"], row["measured"]) == ("RG", 81.26, pytest.approx(100 * by_fold.mean()))
