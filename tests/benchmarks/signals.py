import itertools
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
from eegbench.simulation.synthesis import Person, Synthesis
from tests.benchmarks.timing import DEVICE, compare
from tests.builders import edf, intake, samples

CHANNELS = named_channels("tuh21")
LABELS = [f"EEG {name.upper()}-REF" for name in CHANNELS]
OTHERS = [f"EEG {number}-REF" for number in range(26, 35)]


def tuh_like_corpus(folder, n_recordings, duration_s=1260):
    """Overrides for TUH-like files, of 30 signals at 250 Hz. They are copies of two, with a few samples changed."""
    rows = []
    for label in (0, 1):
        synthesis = Synthesis(Person((label,)), [*CHANNELS, *["Iz"] * 9], 250, duration_s, 0)
        synthesis.pathology(label)
        content = bytearray(
            edf(folder / "first.edf", dict(zip(LABELS + OTHERS, synthesis.data, strict=True)), 250).read_bytes()
        )
        for number in range(label, n_recordings, 2):
            at = len(content) - 2 * 30 * 250
            content[at : at + 4] = bytes([number % 256, 0, number // 256, 0])
            (folder / f"{number}.edf").write_bytes(content)
            rows.append((f"{number}.edf", number, label, "test" if number // 2 % 3 == 2 else "train"))
    pd.DataFrame(rows, columns=["path", "subject", "label", "split"]).to_csv(folder / "labels.csv")
    places = [f"paths.cache={folder / 'cache'}", f"paths.runs={folder / 'runs'}"]
    return ["+experiment=multibk_tuab", "dataset=table", f"dataset.root={folder}", *places]


def fresh(folder, counter=itertools.count()):  # noqa: B008
    (path := folder / f"fresh-{next(counter)}").mkdir()
    return path


def their_steps():
    """The paper's calls, as names and arguments."""
    return [
        ("crop", {"tmin": 60, "tmax": None}),
        ("pick", {"picks": LABELS}),
        (lambda x: np.clip(x * 1e6, -800, 800), {}),
        ("set_eeg_reference", {"ref_channels": "average"}),
        ("resample", {"sfreq": 100}),
    ]


def their_windows(folder, save_dir, split=None):
    from braindecode.datasets import BaseConcatDataset, RawDataset
    from braindecode.preprocessing import Preprocessor, create_fixed_length_windows, preprocess

    table = pd.read_csv(folder / "labels.csv")
    rows = (table[table.split == split] if split else table).itertuples()
    data = BaseConcatDataset(
        [RawDataset(mne.io.read_raw_edf(folder / row.path), {"target": row.label}, "target") for row in rows]
    )
    steps = [Preprocessor(step, apply_on_array=callable(step), **options) for step, options in their_steps()]
    data = preprocess(data, steps, str(save_dir), n_jobs=torch.get_num_threads())
    return lambda: create_fixed_length_windows(
        data, window_size_samples=6000, window_stride_samples=6000, drop_last_window=False
    )


def recipe(folder):
    settings, steps = tuh_like_corpus(folder, 16), compose(["preprocessing=multibk"])["preprocessing"]["steps"]
    from eegbench.signals.readers import open_file
    from eegbench.signals.recipe import Recipe, Trace

    def ours():
        return next(Recipe("tuh21", steps).apply(open_file(folder / "0.edf"), Trace()))[0].data

    def theirs(**padding):
        raw = mne.io.read_raw_edf(folder / "0.edf").crop(60).pick(LABELS).load_data()
        raw.apply_function(lambda x: np.clip(x * 1e6, -800, 800), channel_wise=False)
        return raw.set_eeg_reference("average").resample(100, **padding).get_data()

    errors = [np.abs(ours() - theirs(**padding)).max() for padding in ({"npad": 3600}, {})]
    note = "; within {:.0e} uV given the same padding, {:.1f} uV with its default".format(*errors)
    compare("20 minutes, in memory", "MNE", ours, theirs, 5, 7, note)
    chosen = compose(settings)
    compare(
        "16 files to the cache",
        "braindecode",
        lambda: CohortLoader(
            Settings.of(chosen.having(paths=chosen["paths"] | {"cache": str(fresh(folder))}))
        ).usable(),
        lambda: their_windows(folder, fresh(folder)),
        7,
    )


def loading(folder):
    cohort = CohortLoader(Settings.of(compose(tuh_like_corpus(folder, 48)))).usable().cohort
    examples = WindowExamples(cohort, cohort.windows())
    ours = torch.utils.data.DataLoader(examples, batch_size=None, sampler=Order(examples, 64, 0))
    theirs = torch.utils.data.DataLoader(their_windows(folder, fresh(folder))(), 64, shuffle=True)
    assert len(theirs.dataset) == len(examples)
    compare(
        f"an epoch of {len(examples)} windows",
        "braindecode",
        lambda: sum(1 for _ in ours),
        lambda: sum(1 for _ in theirs),
        15,
    )


def pipeline(folder):
    from braindecode import EEGClassifier
    from braindecode.models import ShallowFBCSPNet

    settings = [*tuh_like_corpus(folder, 100, 360), "model=shallow", "trainer.max_epochs=3"]

    def theirs():
        train, test = (their_windows(folder, fresh(folder), split)() for split in ("train", "test"))
        options = {"optimizer": torch.optim.AdamW, "lr": 0.000625, "batch_size": 64, "train_split": None, "verbose": 0}
        network = ShallowFBCSPNet(n_chans=21, n_outputs=2, n_times=6000)
        classifier = EEGClassifier(network, classes=[0, 1], device=DEVICE, iterator_train__drop_last=False, **options)
        return classifier.fit(train, y=None, epochs=3).predict_proba(test)

    def ours():
        return eegbench.run(*settings, f"paths.cache={fresh(folder)}", f"paths.runs={fresh(folder)}")

    compare("100 files of 6 min to scores", "braindecode", ours, theirs, 5, rounds=1)


def features(folder):
    from brainfeatures.feature_generation import generate_features as peer

    data = Synthesis(Person((0,)), CHANNELS, 100, 120, 0).data
    cohort = intake([edf(folder / "a.edf", dict(zip(CHANNELS, data, strict=True)))], folder, 6, "tuh21").cohort
    crops, table = (
        Crops(cohort.signals[0], cohort.windows().start, cohort.shape),
        pd.DataFrame(samples(cohort.signals[0]).astype(float), CHANNELS),
    )

    def theirs():
        # Two names that NumPy and SciPy have since removed.
        with patch("numpy.int", int, create=True), patch("scipy.signal.blackmanharris", blackmanharris, create=True):
            return peer.generate_features_of_one_file(table, 100, **peer.default_feature_generation_params)

    compare(
        "8,631 features of 2 minutes",
        "brainfeatures",
        lambda: Gemein(limit_uv=800).extract(crops, False),
        theirs,
        20,
        rounds=1,
    )
