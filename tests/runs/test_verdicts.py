"""Verdicts, control runs and permutation tests, from files to pages."""

import json

import pandas as pd
import pytest

import eegbench
from eegbench.config.compose import compose
from eegbench.config.settings import Settings
from eegbench.runs.cohort_loader import CohortLoader
from eegbench.store.run_folder import RunFolder
from tests.builders import edf, metric, noise, relabelled, run_folders

RIEMANN = ["+experiment=own_data", "model=riemann", "cv.n_folds=2"]


@pytest.fixture(scope="module")
def two_amplifiers(tmp_path_factory):
    """No disease shows. At one site, whose gain is three times the other's, three in four are patients."""
    folder = tmp_path_factory.mktemp("amplifiers")
    rows = []
    for number in range(32):
        site = number % 2
        edf(folder / f"{number}.edf", noise(["C3", "Cz", "C4"], seconds=12, seed=number, scale=10 + 20 * site))
        rows.append((f"{number}.edf", f"s{number}", site if number >= 8 else 1 - site, "AB"[site]))
    table = pd.DataFrame(rows, columns=["path", "subject", "label", "site"])
    table.to_csv(folder / "labels.csv", index=False)
    table.rename(columns={"site": "amplifier"}).to_csv(folder / "unnamed.csv", index=False)
    return folder


@pytest.fixture
def by_site(two_amplifiers):
    return [*RIEMANN, f"dataset.table={two_amplifiers / 'labels.csv'}"]


def labels_under(*overrides):
    loader = CohortLoader(Settings.of(compose(overrides)))
    return loader.split(loader.usable()).cohort.table.set_index("site").label


def test_a_model_that_reads_the_amplifier_is_not_shown(cli, by_site, runs):
    printed = cli(*by_site)
    (run,) = run_folders(runs)
    stored = json.loads((run / "verdict.json").read_text())["test"]
    assert (stored["outcome"], stored["checked"]) == ("not shown", ["site"])
    assert f"Not shown: {stored['reason']}." in printed
    assert "In 1 of 1 runs, the EEG is not shown" in cli("report", runs)


def test_a_column_that_nothing_reads_is_named_and_can_be_checked(cli, two_amplifiers):
    unnamed = [*RIEMANN, f"dataset.table={two_amplifiers / 'unnamed.csv'}"]
    assert "the table's amplifier (name what may be a confound" in cli(*unnamed)
    assert "Checked: amplifier." in cli(*unnamed, "dataset.confounds=[amplifier]")


def test_inspect_reports_the_confounds_and_trains_nothing(cli, by_site, runs):
    printed = cli("inspect", *by_site)
    assert "75.0" in next(line for line in printed.splitlines() if line.startswith("Site alone"))
    assert "A good model can be shown to work here, among subjects who are alike in site." in printed
    assert not runs.exists()


def test_a_control_run_has_other_labels_for_each_seed(by_site):
    drawn = {tuple(labels_under(*by_site, "shuffle_labels=true", f"seed={seed}")) for seed in range(3)}
    assert len(drawn) == 3


@pytest.mark.parametrize(("within", "keeps_the_sites"), [("true", True), ("false", False)])
def test_each_permutation_has_labels_of_its_own(by_site, within, keeps_the_sites):
    settings = ["permutation.n=5", f"permutation.within_confounds={within}"]
    drawn = [labels_under(*by_site, *settings, f"permutation.number={number}") for number in range(5)]
    assert len({tuple(each) for each in [labels_under(*by_site), *drawn]}) == 6
    assert all(each["B"].sum() == 12 for each in drawn) == keeps_the_sites


def test_permutations_are_spread_over_jobs_and_can_be_added_to(cli, own, runs):
    command = [*own, "model=riemann", "permutation.within_confounds=false"]
    assert "2 of 3 permutations remain" in cli(*command, "permutation.n=3", "permutation.number=2")
    (run,) = run_folders(runs)
    assert not (run / "permutation_test.csv").exists()
    assert "0 of 3 runs reached" in cli("-m", *command, "permutation.n=3", "permutation.number=0,1")

    printed = cli(*command, "permutation.n=4")
    assert [line for line in printed.splitlines() if line.endswith("of 4")] == ["Permutation 4 of 4"]
    row = pd.read_csv(run / "permutation_test.csv").iloc[0]
    assert (row.value, row.n_permutations, row.p_value) == (pytest.approx(metric(run, "roc_auc")), 4, 1 / 5)
    assert row.permuted_sd > 0
    assert "p = 0.200" in (run / "report.html").read_text()
    assert not list(run.glob("permutations/*/*/work"))

    assert eegbench.run(*own, "model=riemann") == run
    assert "p = 0.200" in cli(*command, "permutation.n=2")


def test_both_kinds_of_test_are_kept(by_site):
    eegbench.run(*by_site, "permutation.n=2")
    run = eegbench.run(*by_site, "permutation.n=1", "permutation.within_confounds=false")
    table = RunFolder(run).record().permutation_test
    assert table.set_index("within_confounds").n_permutations.to_dict() == {True: 2, False: 1}


def test_an_ensembles_members_are_trained_on_the_permuted_labels_too(cli, by_site, runs):
    stack = [
        *by_site,
        "model=stack",
        "cv.validation_share=0.4",
        "+inputs.a=[model=riemann]",
        "+inputs.b=[model=baseline]",
    ]
    assert "Permutation test of the whole pipeline" in cli(*stack, "permutation.n=1")
    assert len(run_folders(runs)) == 3


@pytest.mark.parametrize(
    ("before", "settings", "message"),
    [
        ([], ["permutation.n=3", "permutation.number=3"], "needs a permutation.n above it"),
        ([], ["permutation.n=3", "cv.fold=0"], "not by cv.fold"),
        (["search"], ["permutation.n=3"], "A search has no permutation test"),
    ],
)
def test_a_permutation_test_that_cannot_be_made_is_refused(cli, tiny, runs, before, settings, message):
    assert message in cli(*before, *tiny, *settings, status=1)
    assert not run_folders(runs)


def test_labels_that_the_site_gives_away_cannot_be_permuted_within_it(cli, by_site, two_amplifiers, tmp_path):
    table = relabelled(two_amplifiers, tmp_path, lambda table: table.assign(site=table.label))
    assert "No label can be permuted" in cli(*by_site, *table, "permutation.n=3", status=1)
