"""Faults that lay in the shipped configs, by which a stored run is recognised.

A corrected config has other values, and so makes another run by itself. This list serves the notice on older runs.
A condition is given the stored settings, with the chosen options under `choices`.
"""

from collections.abc import Mapping
from typing import Any

from eegbench.revisions import Correction

Stored = Mapping[str, Any]


def _is_model(stored: Stored, *names: str) -> bool:
    return stored["model"]["_target_"] in [f"eegbench.models.{name}" for name in names]


def _is_network(stored: Stored) -> bool:
    return not stored["model"]["_target_"].startswith("eegbench.learners.")


def _is_trained_as_in_multibk_or_gemein(stored: Stored) -> bool:
    paper = stored["about"]["paper"]
    return _is_network(stored) and ("Multi-BK-Net" in paper or "Gemein" in paper)


def _drew_transformeegs_folds_afresh(stored: Stored) -> bool:
    cv, choices = stored["cv"], stored["choices"]
    as_published = (cv["seed"], cv.get("n_outer"), cv.get("stratify")) == (0, 10, ["label", "site"])
    is_the_papers = choices.get("experiment") == "transformeeg_pd" and choices["dataset"].startswith(
        ("parkinson", "ds0")
    )
    return is_the_papers and choices["cv"] == "nested_lnso" and as_published


def _gave_raw_covariances_to_an_svm(stored: Stored) -> bool:
    model = stored["model"]
    if model["_target_"] != "eegbench.learners.Estimator":
        return False
    covariance = model.get("features", {}).get("covariance") or {}
    is_svm = model.get("estimator", {}).get("_target_") == "sklearn.svm.SVC"
    return is_svm and covariance.get("tangent") is False and not model.get("standardise")


CONFIG_CORRECTIONS = (
    Correction(
        2,
        "the recipe for own data had no band-pass, so drift reached the model",
        lambda stored: stored["choices"].get("preprocessing") == "own_data",
    ),
    Correction(
        2,
        "a network on own data had too few steps, and any batch-norm statistics did not match its weights",
        lambda stored: stored["choices"].get("experiment") in ("own_data", "demo") and _is_network(stored),
    ),
    Correction(
        2,
        "the batch-norm statistics trailed the weights, and on a GPU TF32 could round the signal away",
        lambda stored: _is_model(stored, "EEGWaveNet", "MREEGWaveNet"),
    ),
    Correction(2, "a short last batch counted as a whole one", _is_trained_as_in_multibk_or_gemein),
    Correction(
        2,
        "ChronoNet's learning rate was constant",
        lambda stored: _is_model(stored, "ChronoNet") and stored["trainer"]["schedule"] == "constant",
    ),
    Correction(
        2,
        "the trial-wise TCN had a gradient clip and an L2 term",
        lambda stored: _is_model(stored, "TCN") and not stored["trainer"]["cropped"] and stored["trainer"]["l2"] > 0,
    ),
    Correction(2, "the folds were drawn afresh, and were not the authors'", _drew_transformeegs_folds_afresh),
    Correction(
        2,
        "Gemein's recipe resampled by FFT, which passes 40 to 50 Hz where the authors' filter does not",
        lambda stored: stored["choices"].get("preprocessing") == "gemein",
    ),
    Correction(
        2,
        "on TUAB's third release the chronological folds were not the authors'",
        lambda stored: (stored["choices"].get("dataset"), stored["choices"].get("cv")) == ("tuab", "chronological"),
    ),
    Correction(2, "covariances reached the SVM's kernel unscaled", _gave_raw_covariances_to_an_svm),
    Correction(
        2,
        "the covariances of own data had no shrinkage",
        lambda stored: (stored["choices"].get("experiment"), stored["choices"].get("model")) == ("own_data", "riemann"),
    ),
    Correction(
        2,
        "the stack leaned towards the larger class",
        lambda stored: (
            stored["choices"].get("experiment") == "own_data"
            and stored["model"]["_target_"] == "eegbench.learners.Stack"
        ),
    ),
    Correction(
        3,
        "the recipe for own data let bad channels and flat stretches reach the model",
        lambda stored: stored["choices"].get("preprocessing") in ("own_data", "own_seizures"),
    ),
)
