"""Poziomska's Table 4 and Figure 12: power laws fitted to the scores at five sizes of corpus."""

import numpy as np
import pandas as pd
import pytest

from eegbench.construct import call_with_settings, locate
from eegbench.reporting.page import render
from eegbench.workflows.reproduce import read_table
from tests.papers.pictures import pictures_in

SIZES = {"ELM1": 2993, "ELM2": 5986, "ELM4": 11972, "ELM8": 23944, "ELM19": 55787}
# Table B.5: means and standard errors of the ROC-AUC.
META = [(81.8, 0.7), (84.7, 0.9), (86.0, 0.5), (87.5, 0.4), (88.7, 0.5)]
GBE = [(81.9, 0.7), (83.7, 0.5), (85.3, 0.4), (86.2, 0.2), (86.5, 0.2)]
# An exact power law: an asymptote of 80, alpha 300 and beta 0.5.
LAW = [(80 - 300 * size**-0.5, 0.4) for size in SIZES.values()]


def six_folds(mean_percent, standard_error_percent):
    """Six scores between 0 and 1 with this mean and standard error."""
    deviations = standard_error_percent * np.sqrt(5) * np.array([1, -1, 1, -1, 1, -1])
    return (mean_percent + deviations) / 100


class StandInRun:
    """A finished run on `size` recordings, which is its own record."""

    def __init__(self, size, simulated, accuracy, roc_auc):
        self.simulated = simulated
        self.test_sets = ["test"]
        self.splits = pd.DataFrame({"recording": np.tile(np.arange(size), 2)})
        self._folds = {"accuracy": six_folds(*accuracy), "roc_auc": six_folds(*roc_auc)}

    def record(self):
        return self

    def values(self, test_set, metric, by_fold):
        return self._folds[metric]


def rows_of(model, accuracy=LAW, roc_auc=META, simulated=False):
    """A model's rows, for as many sizes as there are scores."""
    rows = {}
    for (name, size), accuracy_at_size, roc_auc_at_size in zip(SIZES.items(), accuracy, roc_auc, strict=False):
        rows[f"{model}, {name}"] = [StandInRun(size, simulated, accuracy_at_size, roc_auc_at_size)]
    return rows


def sections_and_table(rows, folder):
    settings = read_table("poziomska/tableB5_elmiko").sections[-1]
    sections = call_with_settings(locate(settings, "sections"), settings, "sections", rows=rows, folder=folder)
    return sections, pd.read_csv(folder / "table4.csv").set_index(["model", "metric"])


@pytest.mark.parametrize(
    ("model", "scores", "asymptote", "error", "r_squared", "n_db_thousands"),
    [("META", META, 91.3, 1.1, 0.99, 401), ("GBE", GBE, 87.1, 0.4, 0.93, 83)],
)
def test_table_b5_gives_the_roc_auc_half_of_table_4(
    tmp_path, model, scores, asymptote, error, r_squared, n_db_thousands
):
    _, table = sections_and_table(rows_of(model, roc_auc=scores), tmp_path)
    found = table.loc[model, "roc_auc"]
    assert tuple(found.filter(like="published_")) == (asymptote, error, r_squared, n_db_thousands)
    assert found.asymptote == pytest.approx(asymptote, abs=0.25)
    assert found.asymptote_error == pytest.approx(error, abs=0.25)
    assert found.adjusted_r_squared == pytest.approx(r_squared, abs=0.03)
    assert found.n_db_thousands == pytest.approx(n_db_thousands, rel=0.15)


def test_the_accuracy_half_recovers_a_planted_law(tmp_path):
    _, table = sections_and_table(rows_of("RF"), tmp_path)
    found = table.loc["RF", "accuracy"]
    assert (found.asymptote, found.alpha, found.beta) == pytest.approx((80, 300, 0.5), rel=1e-4)
    assert found.published_asymptote == 76.4


def test_the_accuracies_are_drawn_as_figure_12_with_their_standard_errors(tmp_path):
    sections, _ = sections_and_table(rows_of("RF"), tmp_path)
    (picture,) = pictures_in(sections[0])
    assert picture.caption.startswith("Figure 12")
    assert list(pd.read_csv(tmp_path / "table4_points.csv").standard_error[:5]) == pytest.approx([0.4] * 5)


def test_what_cannot_be_fitted_is_named(tmp_path):
    too_few = rows_of("RF", accuracy=LAW[:2])
    flat = rows_of("RG", accuracy=[(70, 1)] * 5)
    undefined = rows_of("GBE", roc_auc=[(np.nan, 0), *GBE[1:]])
    sections, table = sections_and_table(too_few | flat | undefined, tmp_path)
    assert table.note["RF", "accuracy"] == "a fit takes 4 sizes, not 2"
    assert table.note["RG", "accuracy"] == "the fit did not converge"
    assert table.note["GBE", "roc_auc"] == "undefined in a fold of ELM1"
    assert "No finished run of siNet, miNetN" in render("", "", [], sections)


def test_simulated_results_stand_beside_no_published_number(tmp_path):
    sections, table = sections_and_table(rows_of("RF", simulated=True), tmp_path)
    assert table.filter(like="published").columns.empty
    assert table.simulated.all()
    (shown,) = (block for block in sections[0].blocks if isinstance(block, pd.DataFrame))
    assert shown.filter(like="Published").columns.empty
    assert "Asymptote on simulated data (%)" in shown
