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


def row(n, positives, called_positive, **metrics):
    """The counts of a fold's training or test recordings, as in fit.csv."""
    return {"level": "recording", "n": n, "positives": positives, "called_positive": called_positive, **metrics}


FITS = row(40, positives=20, called_positive=20, balanced_accuracy=1.0, roc_auc=1.0)
FLAT = row(40, positives=20, called_positive=40, balanced_accuracy=0.5, roc_auc=0.5)
ALL_CALLED_POSITIVE = row(10, positives=5, called_positive=10)
ALL_CALLED_NEGATIVE = row(10, positives=5, called_positive=0)


class Constant(nn.Module):
    def __init__(self):
        super().__init__()
        self.unused = nn.Parameter(torch.zeros(1))

    def forward(self, x):
        return torch.ones(len(x), 1) + 0 * self.unused


def warnings_of(*folds):
    """Each fold is a pair of its training row and its test row."""
    rows = []
    for number, (train, test) in enumerate(folds):
        rows.append({"fold": number, "role": "train", **train})
        rows.append({"fold": number, "role": "test", **test})
    return " ".join(fit_warnings(BINARY, pd.DataFrame(rows)))


def test_one_person_a_fold_is_no_collapse():
    hit = row(1, positives=1, called_positive=1)
    rejection = row(1, positives=0, called_positive=0)
    false_alarm = row(1, positives=0, called_positive=1)
    assert warnings_of((FITS, hit), (FITS, rejection), (FITS, false_alarm)) == ""


def test_a_test_set_of_one_class_may_get_one_answer():
    assert warnings_of((FITS, row(10, positives=10, called_positive=10))) == ""


def test_one_collapsed_fold_is_named():
    text = warnings_of((FITS, row(10, positives=5, called_positive=4)), (FLAT, ALL_CALLED_POSITIVE))
    assert "collapsed in 1 of 2 folds (1): it gives the answer positive" in text
    assert "does not fit its own training recordings in 1 of 2 folds (1)" in text


def test_a_collapse_on_test_data_alone_is_told_apart():
    text = warnings_of((FITS, ALL_CALLED_NEGATIVE), (FITS, ALL_CALLED_NEGATIVE))
    assert "collapsed: it gives the answer negative to all test recordings. It does fit" in text


def test_folds_that_collapse_to_opposite_answers_are_noticed():
    text = warnings_of((FITS, ALL_CALLED_NEGATIVE), (FITS, ALL_CALLED_POSITIVE))
    assert "collapsed: it gives the same answer" in text


def test_scores_that_rank_but_miss_the_threshold_get_their_own_advice():
    ranks_well = FLAT | {"roc_auc": 0.95}
    assert "refresh_norm" in warnings_of((ranks_well, ALL_CALLED_POSITIVE))


@pytest.fixture
def constant(tmp_path):
    """Arguments that choose the network `Constant`."""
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


def test_the_training_fit_is_that_of_the_saved_model(tiny, corpus):
    run = eegbench.run(*tiny, "trainer.lr=1e-5")
    trained = pd.read_csv(run / "splits.csv").query("fold == 0 and role == 'train'").recording
    labels = pd.read_csv(run / "recordings.csv", index_col=0).label[trained]
    scores = eegbench.predict(run, [corpus / name for name in trained], fold=0)
    fit = pd.read_csv(run / "fit.csv").query("fold == 0 and role == 'train'").iloc[0]
    assert fit.n == len(trained)
    assert fit.called_positive == scores.decision.sum()
    assert fit.roc_auc == pytest.approx(roc_auc_score(labels, scores.score))
