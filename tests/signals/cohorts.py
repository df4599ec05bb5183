"""Files through the recipe for own data, for the tests of how recordings are read."""

import mne
import numpy as np

from eegbench.config.compose import compose
from eegbench.config.settings import Settings
from eegbench.corpora import Corpus
from eegbench.corpora.true_units import with_true_units
from eegbench.sampling.screening import screen
from eegbench.sampling.windows import Windowing
from eegbench.signals.recipe import Recipe
from tests.builders import STANDARD19, step

AVERAGE = {"reference": step("AverageReference")}


def screened(paths, folder, channels="common", steps=None, length_s=2, events=None, unit=None, **reading):
    """The screening of a corpus in which each file is another subject. `reading` has further settings of the recipe."""
    labels = {"label": 0} if events is None else {"events": events}
    corpus = Corpus([{"recording": path.name, "subject": path.name, "path": path, **labels} for path in paths])
    table, recipe = with_true_units(corpus.table, unit, "dataset.unit"), Recipe(channels, steps or {}, **reading)
    return screen(table, recipe, Windowing(length_s), folder / "cache", task=corpus.task)


def by_channel(screening, row=0):
    """One recording's prepared samples, by the name of each channel."""
    assert not screening.problems
    return dict(zip(screening.cohort.shape.channels, np.load(screening.cohort.signals[row].path), strict=True))


def own_steps(*overrides):
    """The steps of the recipe for own data."""
    return Settings.of(compose(["+experiment=own_data", *overrides])).recipe.steps


def smooth_field(seconds=20, rate=100, seed=0):
    """The 19 electrodes' microvolts from three broad sources, so that any one follows from the others."""
    modern = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
    places = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    directions = np.array([places[modern.get(name, name)] for name in STANDARD19])
    sources = np.random.default_rng(seed).normal(0, 20, (3, seconds * rate))
    field = directions / np.linalg.norm(directions, axis=1, keepdims=True) @ sources
    return dict(zip(STANDARD19, field.round(1), strict=True))


def fif(path, signals, rate=100, bads=(), annotations=()):
    """Write microvolts by label as a FIF file. Each annotation is an onset, a duration and a text."""
    info = mne.create_info(list(signals), rate, "eeg")
    info["bads"] = list(bads)
    raw = mne.io.RawArray(np.array(list(signals.values())) * 1e-6, info)
    for annotation in annotations:
        raw.annotations.append(*annotation)
    raw.save(path)
    return path
