import numpy as np
import pandas as pd
import pytest
import skops.io
import torch
from safetensors.numpy import load_file

import eegbench
from eegbench.config.compose import compose
from eegbench.learners.training import Selection, Training
from eegbench.models import ShallowNet


class NumbersInTrainingOnly(ShallowNet):
    def forward(self, x):
        return super().forward(x) * (1 if self.training else np.nan)


@pytest.mark.parametrize(
    ("schedule", "scheduler"),
    [
        ("cosine", lambda o: torch.optim.lr_scheduler.CosineAnnealingLR(o, 9)),
        ("exponential", lambda o: torch.optim.lr_scheduler.ExponentialLR(o, 0.99)),
    ],
)
def test_schedules_equal_pytorchs(schedule, scheduler):
    optimizer = torch.optim.SGD([torch.zeros(1)], 0.1)
    steps = scheduler(optimizer)
    for epoch in range(10):
        assert Training(max_epochs=10, lr=0.1, schedule=schedule).lr_at(epoch, 0.5) == pytest.approx(
            steps.get_last_lr()[0]
        )
        optimizer.step(), steps.step()


def test_balanced_weights_are_the_papers():
    assert Training(class_weights="balanced", positive_weight=2).weights(np.array([0, 0, 0, 1])).tolist() == [4 / 6, 4]


def test_patience_counts_from_the_end_of_the_warm_start_and_a_trained_epoch_is_kept():
    training, selection = Training(max_epochs=99, keep="loss", patience=3, warm_start_epochs=5), Selection()
    for epoch in range(99):
        selection.improves(training, epoch, value=epoch)  # it only ever gets worse
        if selection.is_over(training, epoch + 1):
            break
    assert (selection.epoch, epoch) == (5, 8)


@pytest.mark.parametrize("warm_start_epochs", [0, 2])
def test_an_epoch_without_a_validation_loss_is_never_the_best(warm_start_epochs):
    training, selection = Training(keep="loss", warm_start_epochs=warm_start_epochs), Selection()
    for epoch, value in enumerate([np.nan, 0.1, np.nan, 0.9, 0.05, np.nan, 0.7]):
        selection.improves(training, epoch, value)
    assert selection.epoch == 4


@pytest.mark.parametrize("keep", ["loss", "roc_auc"])
def test_a_network_that_never_gives_a_validation_loss_is_refused(cli, tiny, keep):
    settings = [*tiny, f"model._target_={__name__}.NumbersInTrainingOnly", "cv.validation_share=0.3"]
    assert "not a number in any epoch" in cli(*settings, f"trainer.keep={keep}", status=1)


def test_the_papers_train_as_their_authors_do():
    def trainer(experiment, model):
        return compose([f"+experiment={experiment}", f"model={model}"])["trainer"]

    assert trainer("multibk_tuab", "chrononet")["schedule"] == "cosine"
    tcn, cropped = trainer("multibk_tuab", "tcn"), trainer("gemein_cropped", "tcn_cropped")
    assert (tcn["gradient_clip"], tcn["l2"], tcn["last_batch"]) == (None, 0, "drop")
    assert (cropped["gradient_clip"], cropped["l2"] > 0, cropped["last_batch"]) == (0.25, True, "even")
    assert not trainer("multibk_tuab", "deep4")["refresh_norm"]


def test_the_chosen_epoch_is_the_one_that_is_saved(tiny):
    settings = [*tiny, "cv.validation_share=0.3", "cv.fold=0", "trainer.schedule=constant", "trainer.lr=0.03"]
    chosen = eegbench.run(*settings, "trainer.keep=loss", "trainer.max_epochs=30", "trainer.patience=2") / "folds/0"
    curves = pd.read_csv(chosen / "curves.csv")
    best = curves.epoch[curves.validation_loss.idxmin()]
    assert (curves.epoch[curves.kept == 1].item(), len(curves)) == (best, best + 2)
    stopped = eegbench.run(*settings, f"trainer.max_epochs={best}") / "folds/0"
    np.testing.assert_equal(*(load_file(fold / "model/weights.safetensors") for fold in (chosen, stopped)))


def test_pretraining_supplies_the_encoder(own, runs):
    bags = eegbench.run(
        *own,
        "model=minet_pretrained",
        "+inputs.encoder=[model=sinet,trainer.lr=0.01]",
        "trainer.lr=1e-12",
        "trainer.max_epochs=1",
        "cv.fold=0",
    )
    frames = next(run for run in runs.iterdir() if run != bags)
    name = "encoder.filters.temporal.weight"
    np.testing.assert_allclose(
        *(load_file(run / "folds/0/model/weights.safetensors")[name] for run in (bags, frames)), atol=1e-8
    )


def test_mixed_precision_trains(tiny):
    curves = pd.read_csv(eegbench.run(*tiny, "trainer=mixed", "trainer.lr=0.01", "cv.fold=0") / "folds/0/curves.csv")
    assert curves.train_loss.iloc[-1] < curves.train_loss.iloc[0]


def test_a_stored_estimator_that_names_other_code_is_not_loaded(own, corpus):
    run = eegbench.run(*own, "model=riemann")
    skops.io.dump(print, run / "folds/0/model/estimator.skops")
    with pytest.raises(eegbench.EegbenchError, match="cannot be loaded"):
        eegbench.predict(run, corpus / "S001.edf")
