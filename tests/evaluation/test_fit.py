"""A run says when its model has collapsed, or does not fit its training recordings."""

import pandas as pd
import pytest
import torch
from sklearn.metrics import roc_auc_score
from torch import nn

import eegbench
from eegbench.evaluation.fit import fit_warnings
from eegbench.tasks.binary.task import BINARY
from tests.builders import run_folders

FITS, FLAT = (40, 20, 20, 1.0, 1.0), (40, 20, 40, 0.5, 0.5)


class Constant(nn.Module):
    def __init__(self):
        super().__init__()
        self.unused = nn.Parameter(torch.zeros(1))

    def forward(self, x):
        return torch.ones(len(x), 1) + 0 * self.unused


def warnings_of(*folds):
    """A fold is its training row and, of its test recordings, the counts of all, positives and called positives."""
    columns = ["n", "positives", "called_positive", "balanced_accuracy", "roc_auc"]
    rows = [
        {"fold": number, "role": role, "level": "recording", **dict(zip(columns, values, strict=False))}
        for number, fold in enumerate(folds)
        for role, values in zip(("train", "test"), fold, strict=True)
    ]
    return " ".join(fit_warnings(BINARY, pd.DataFrame(rows)))


def test_one_person_a_fold_is_no_collapse():
    assert warnings_of((FITS, (1, 1, 1)), (FITS, (1, 0, 0)), (FITS, (1, 0, 1))) == ""


def test_a_test_set_of_one_class_may_get_one_answer():
    assert warnings_of((FITS, (10, 10, 10))) == ""


def test_one_collapsed_fold_is_named():
    text = warnings_of((FITS, (10, 5, 4)), (FLAT, (10, 5, 10)))
    assert "collapsed in 1 of 2 folds (1): it gives the answer positive" in text
    assert "does not fit its own training recordings in 1 of 2 folds (1)" in text


def test_a_collapse_on_test_data_alone_is_told_apart():
    text = warnings_of((FITS, (10, 5, 0)), (FITS, (10, 5, 0)))
    assert "collapsed: it gives the answer negative to all test recordings. It does fit" in text


def test_folds_that_collapse_to_opposite_answers_are_noticed():
    assert "collapsed: it gives the same answer" in warnings_of((FITS, (10, 5, 0)), (FITS, (10, 5, 10)))


def test_scores_that_rank_but_miss_the_threshold_get_their_own_advice():
    assert "refresh_norm" in warnings_of(((40, 20, 40, 0.5, 0.95), (10, 5, 10)))


@pytest.fixture
def constant(tmp_path):
    (tmp_path / "conf/model").mkdir(parents=True)
    (tmp_path / "conf/model/constant.yaml").write_text(f"_target_: {__name__}.Constant")
    return ["--config-dir", tmp_path / "conf", "model=constant", "trainer.max_epochs=1", "trainer.min_batches=0"]


def test_every_output_of_a_constant_model_says_so(cli, own, corpus, constant, runs):
    outputs = [cli(*constant, *own), cli("-m", *constant, *own)]
    (run,) = run_folders(runs)
    outputs += [(run / "report.html").read_text(), cli("predict", run, corpus / "S001.edf"), cli("report", run)]
    for output in outputs:
        assert "The model has collapsed: it gives the answer positive" in output
        assert "does not fit its own training recordings (balanced accuracy 50.0 %" in output


def test_the_veto_does_not_hide_a_collapse(cli, constant):
    assert "to all test windows" in cli(*constant, "+experiment=mrwavenet_siena", "debug=smoke")


def test_detections_that_are_all_dropped_afterwards_are_noticed(cli):
    printed = cli("+experiment=own_seizures", "debug=smoke", "evaluation.min_duration_s=10000")
    assert "no test window is flagged" in printed
    assert "has collapsed" not in printed


def test_an_ensembles_fit_is_that_on_the_validation_recordings_that_fitted_it(own):
    members = ["+inputs.a=[model=riemann]", "+inputs.b=[model=baseline,model.n_trees=5]"]
    run = eegbench.run(*own, "model=stack", *members, "cv.validation_share=0.5")
    validated = pd.read_csv(run / "splits.csv").query("role == 'validation'").groupby("fold").size()
    assert pd.read_csv(run / "fit.csv").query("role == 'train'").n.tolist() == validated.tolist()


def test_the_training_fit_is_that_of_the_saved_model(cli, tiny, corpus):
    run = eegbench.run(*tiny, "trainer.lr=1e-5")
    trained = pd.read_csv(run / "splits.csv").query("fold == 0 and role == 'train'").recording
    labels = pd.read_csv(run / "recordings.csv", index_col=0).label[trained]
    scores = eegbench.predict(run, [corpus / name for name in trained], fold=0)
    row = pd.read_csv(run / "fit.csv").query("fold == 0 and role == 'train'").iloc[0]
    assert (row.n, row.called_positive) == (len(trained), scores.decision.sum())
    assert row.roc_auc == pytest.approx(roc_auc_score(labels, scores.score))
