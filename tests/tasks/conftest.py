"""A corpus with three classes and a number, both planted in its signals."""

import numpy as np
import pandas as pd
import pytest

from tests.builders import edf

CHANNELS = ("C3", "C4", "O1", "O2")
RATE_HZ, SECONDS = 100, 70
RHYTHMS = {"healthy": (10, [0, 0, 1, -1]), "Mild AD": (4, [1, -1, 0, 0]), "FTD": (20, [1, 0, -1, 0])}
"""Each class's frequency and its pattern over the channels."""
SPLITS = ["train"] * 24 + ["validation"] * 9 + ["test"] * 12


@pytest.fixture(scope="session")
def planted(tmp_path_factory):
    """The folder. `volume` lies around 5,000, and rises with the amplitude of a 7 Hz rhythm that everyone has."""
    folder, rng = tmp_path_factory.mktemp("planted"), np.random.default_rng(0)
    seconds, rows = np.arange(SECONDS * RATE_HZ) / RATE_HZ, []

    def rhythm(hz, pattern):
        phase = 2 * np.pi * (hz + rng.uniform(-0.3, 0.3)) * seconds + rng.normal(0, 0.1, len(seconds)).cumsum()
        return np.outer(pattern, np.sin(phase))

    for number, split in enumerate(SPLITS):
        label, share = list(RHYTHMS)[number % 3], rng.uniform()
        signals = 30 * rhythm(*RHYTHMS[label]) + (5 + 70 * share) * rhythm(7, [1, 1, -1, -1])
        signals += rng.normal(0, 8, signals.shape)
        edf(folder / f"{number}.edf", dict(zip(CHANNELS, signals, strict=True)), RATE_HZ)
        row = {"path": f"{number}.edf", "subject": f"s{number}", "label": label, "split": split}
        rows.append(row | {"volume": 4500 + 1000 * share, "age": 20 + number})
    pd.DataFrame(rows).to_csv(folder / "labels.csv", index=False)
    return folder


@pytest.fixture(scope="session")
def on_planted(planted):
    return ["+experiment=own_data", f"dataset.table={planted / 'labels.csv'}", "evaluation.n_resamples=200"]


@pytest.fixture(scope="session")
def three_classes(on_planted):
    return [*on_planted, "dataset.classes=[healthy,Mild AD,FTD]"]


@pytest.fixture(scope="session")
def a_number(on_planted):
    return [*on_planted, "dataset.target=volume"]
