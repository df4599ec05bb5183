from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from eegbench.blocks import Picture
from eegbench.construct import call_with_settings, locate
from eegbench.reporting.page import render
from eegbench.workflows.reproduce import read_table

SIZES = {"ELM1": 2993, "ELM2": 5986, "ELM4": 11972, "ELM8": 23944, "ELM19": 55787}
# Table B.5: means and standard errors of the ROC-AUC.
META = [(81.8, 0.7), (84.7, 0.9), (86.0, 0.5), (87.5, 0.4), (88.7, 0.5)]
GBE = [(81.9, 0.7), (83.7, 0.5), (85.3, 0.4), (86.2, 0.2), (86.5, 0.2)]
LAW = [(80 - 300 * size**-0.5, 0.4) for size in SIZES.values()]


def finished_run(size, simulated, **scores):
    """Six folds with each metric's given mean and standard error, in per cent."""
    folds = {name: (mean + error * np.sqrt(5) * np.tile([1, -1], 3)) / 100 for name, (mean, error) in scores.items()}
    record = SimpleNamespace(
        simulated=simulated,
        test_sets=["test"],
        splits=pd.DataFrame({"recording": np.tile(np.arange(size), 2)}),
        values=lambda test_set, metric, by_fold: folds[metric],
    )
    return SimpleNamespace(record=lambda: record)


def rows_of(model, accuracy=LAW, roc_auc=META, simulated=False):
    return {
        f"{model}, {name}": [finished_run(size, simulated, accuracy=one, roc_auc=other)]
        for (name, size), one, other in zip(SIZES.items(), accuracy, roc_auc, strict=False)
    }


def sections_and_table(rows, folder):
    (settings,) = read_table("poziomska/tableB5_elmiko").sections
    sections = call_with_settings(locate(settings, "sections"), settings, "sections", rows=rows, folder=folder)
    return sections, pd.read_csv(folder / "table4.csv").set_index(["model", "metric"])


def test_table_b5_gives_the_roc_auc_half_of_table_4(tmp_path):
    _, table = sections_and_table(rows_of("META") | rows_of("GBE", roc_auc=GBE), tmp_path)
    for model, paper in {"META": (91.3, 1.1, 0.99, 401), "GBE": (87.1, 0.4, 0.93, 83)}.items():
        found = table.loc[model, "roc_auc"]
        assert tuple(found.filter(like="published_")) == paper
        assert (found.asymptote, found.asymptote_error) == pytest.approx(paper[:2], abs=0.25)
        assert found.adjusted_r_squared == pytest.approx(paper[2], abs=0.03)
        assert found.n_db_thousands == pytest.approx(paper[3], rel=0.15)


def test_the_accuracy_half_recovers_a_planted_law_and_is_drawn_as_figure_12(tmp_path):
    sections, table = sections_and_table(rows_of("RF"), tmp_path)
    found = table.loc["RF", "accuracy"]
    assert (found.asymptote, found.alpha, found.beta) == pytest.approx((80, 300, 0.5), rel=1e-4)
    assert found.published_asymptote == 76.4
    assert [block.caption[:9] for block in sections[0].blocks if isinstance(block, Picture)] == ["Figure 12"]
    assert list(pd.read_csv(tmp_path / "table4_points.csv").standard_error[:5]) == pytest.approx([0.4] * 5)


def test_what_cannot_be_fitted_is_named(tmp_path):
    rows = rows_of("RF", LAW[:2]) | rows_of("RG", [(70, 1)] * 5) | rows_of("GBE", roc_auc=[(np.nan, 0), *GBE[1:]])
    sections, table = sections_and_table(rows, tmp_path)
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
