"""The speed of preprocessing, loading and feature extraction, against MNE, braindecode and brainfeatures."""

import tempfile
from pathlib import Path
from unittest.mock import patch

import mne
import numpy as np
import pandas as pd
import torch
from scipy.signal.windows import blackmanharris

import eegbench
from eegbench.config.compose import compose
from eegbench.config.settings import Settings
from eegbench.features import Gemein
from eegbench.features.extractor import Crops
from eegbench.runs.cohort_loader import CohortLoader
from eegbench.sampling.batches import Order, WindowExamples
from eegbench.signals.channels import named_channels
from eegbench.signals.readers import open_file
from eegbench.signals.recipe import Recipe
from eegbench.signals.trace import Trace
from eegbench.simulation.synthesis import Person, Synthesis
from tests.benchmarks.timing import DEVICE, compare
from tests.builders import edf, intake, samples

CHANNELS = named_channels("tuh21")
LABELS = [f"EEG {name.upper()}-REF" for name in CHANNELS]
OTHERS = [f"EEG {number}-REF" for number in range(26, 35)]


RATE_HZ = 250
RECORD_BYTES = 2 * len(LABELS + OTHERS) * RATE_HZ


def tuh_like_corpus(folder, n_recordings, duration_s=1260):
    """Overrides for TUH-like files, of 30 signals at 250 Hz.

    Each is one of two recordings with the seconds of every signal shuffled, which is quick and makes it no copy.
    """
    rng = np.random.default_rng(0)
    rows = []
    for label in (0, 1):
        synthesis = Synthesis(Person((label,)), [*CHANNELS, *["Iz"] * len(OTHERS)], RATE_HZ, duration_s, take=0)
        synthesis.pathology(severity=label)
        signals = dict(zip(LABELS + OTHERS, synthesis.data, strict=True))
        content = edf(folder / "first.edf", signals, RATE_HZ).read_bytes()
        header_bytes = len(content) - duration_s * RECORD_BYTES
        seconds = np.frombuffer(content, f"V{2 * RATE_HZ}", offset=header_bytes).reshape(duration_s, -1)
        for number in range(label, n_recordings, 2):
            shuffled = np.take_along_axis(seconds, rng.random(seconds.shape).argsort(axis=0), axis=0)
            (folder / f"{number}.edf").write_bytes(content[:header_bytes] + shuffled.tobytes())
            is_in_every_third_pair = number // 2 % 3 == 2
            rows.append((f"{number}.edf", number, label, "test" if is_in_every_third_pair else "train"))
    pd.DataFrame(rows, columns=["path", "subject", "label", "split"]).to_csv(folder / "labels.csv")
    places = [f"paths.cache={folder / 'cache'}", f"paths.runs={folder / 'runs'}"]
    return ["+experiment=multibk_tuab", "dataset=table", f"dataset.root={folder}", *places]


def fresh(folder):
    """A new, empty subfolder."""
    return Path(tempfile.mkdtemp(prefix="fresh-", dir=folder))


def clipped_microvolts(volts):
    return np.clip(volts * 1e6, -800, 800)


def their_recordings(folder, split=None):
    """The corpus after the paper's calls to braindecode, saved in a fresh folder."""
    from braindecode.datasets import BaseConcatDataset, RawDataset
    from braindecode.preprocessing import Preprocessor, preprocess

    table = pd.read_csv(folder / "labels.csv")
    if split:
        table = table[table.split == split]
    recordings = [
        RawDataset(mne.io.read_raw_edf(folder / row.path), {"target": row.label}, "target")
        for row in table.itertuples()
    ]
    steps = [
        Preprocessor("crop", apply_on_array=False, tmin=60, tmax=None),
        Preprocessor("pick", apply_on_array=False, picks=LABELS),
        Preprocessor(clipped_microvolts, apply_on_array=True),
        Preprocessor("set_eeg_reference", apply_on_array=False, ref_channels="average"),
        Preprocessor("resample", apply_on_array=False, sfreq=100),
    ]
    return preprocess(BaseConcatDataset(recordings), steps, str(fresh(folder)), n_jobs=torch.get_num_threads())


def their_windows(folder, split=None):
    from braindecode.preprocessing import create_fixed_length_windows

    return create_fixed_length_windows(
        their_recordings(folder, split), window_size_samples=6000, window_stride_samples=6000, drop_last_window=False
    )


def recipe(folder):
    settings = compose(tuh_like_corpus(folder, 16))
    steps = compose(["preprocessing=multibk"])["preprocessing"]["steps"]

    def ours():
        return next(Recipe("tuh21", steps).apply(open_file(folder / "0.edf"), Trace()))[0].data

    def theirs(**padding):
        raw = mne.io.read_raw_edf(folder / "0.edf").crop(60).pick(LABELS).load_data()
        raw.apply_function(clipped_microvolts, channel_wise=False)
        return raw.set_eeg_reference("average").resample(100, **padding).get_data()

    same_padding_uv = np.abs(ours() - theirs(npad=3600)).max()
    default_padding_uv = np.abs(ours() - theirs()).max()
    note = f"; within {same_padding_uv:.0e} uV given the same padding, {default_padding_uv:.1f} uV with its default"
    compare("20 minutes, in memory", "MNE", ours, theirs, aim=5, rounds=7, note=note)

    def fill_a_fresh_cache():
        paths = settings["paths"] | {"cache": str(fresh(folder))}
        return CohortLoader(Settings.of(settings.having(paths=paths))).usable()

    compare("16 files to the cache", "braindecode", fill_a_fresh_cache, lambda: their_recordings(folder), aim=7)


def loading(folder):
    settings = Settings.of(compose(tuh_like_corpus(folder, 48)))
    cohort = CohortLoader(settings).usable().cohort
    examples = WindowExamples(cohort, cohort.windows())
    ours = torch.utils.data.DataLoader(examples, batch_size=None, sampler=Order(examples, batch_size=64, seed=0))
    theirs = torch.utils.data.DataLoader(their_windows(folder), batch_size=64, shuffle=True)
    assert len(theirs.dataset) == len(examples)
    compare(
        f"an epoch of {len(examples)} windows",
        "braindecode",
        lambda: sum(1 for _ in ours),
        lambda: sum(1 for _ in theirs),
        aim=15,
    )


def pipeline(folder):
    from braindecode import EEGClassifier
    from braindecode.models import ShallowFBCSPNet

    settings = [*tuh_like_corpus(folder, 100, duration_s=360), "model=shallow", "trainer.max_epochs=3"]

    def theirs():
        train = their_windows(folder, "train")
        test = their_windows(folder, "test")
        options = {"optimizer": torch.optim.AdamW, "lr": 0.000625, "batch_size": 64, "train_split": None, "verbose": 0}
        network = ShallowFBCSPNet(n_chans=21, n_outputs=2, n_times=6000)
        classifier = EEGClassifier(network, classes=[0, 1], device=DEVICE, iterator_train__drop_last=False, **options)
        return classifier.fit(train, y=None, epochs=3).predict_proba(test)

    def ours():
        return eegbench.run(*settings, f"paths.cache={fresh(folder)}", f"paths.runs={fresh(folder)}")

    compare("100 files of 6 min to scores", "braindecode", ours, theirs, aim=5, rounds=1)


def features(folder):
    from brainfeatures.feature_generation import generate_features as peer

    data = Synthesis(Person((0,)), CHANNELS, rate_hz=100, duration_s=120, take=0).data
    path = edf(folder / "a.edf", dict(zip(CHANNELS, data, strict=True)))
    cohort = intake([path], folder, length_s=6, channels="tuh21").cohort
    crops = Crops(cohort.signals[0], cohort.windows().start, cohort.shape)
    table = pd.DataFrame(samples(cohort.signals[0]).astype(float), CHANNELS)

    def theirs():
        # Two names that NumPy and SciPy have since removed.
        with patch("numpy.int", int, create=True), patch("scipy.signal.blackmanharris", blackmanharris, create=True):
            return peer.generate_features_of_one_file(table, 100, **peer.default_feature_generation_params)

    compare(
        "8,631 features of 2 minutes",
        "brainfeatures",
        lambda: Gemein(limit_uv=800).extract(crops, False),
        theirs,
        aim=20,
        rounds=1,
    )
