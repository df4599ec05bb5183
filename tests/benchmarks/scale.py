"""Time and memory as the input grows. Each size runs in a process of its own."""

import resource

import numpy as np
import pandas as pd

from eegbench.config.compose import compose
from eegbench.config.settings import Settings
from eegbench.runs.cohort_loader import CohortLoader
from eegbench.signals.scan import scan
from tests.benchmarks.signals import tuh_like_corpus
from tests.benchmarks.timing import in_process, seconds
from tests.builders import STANDARD19, edf, noise


def scaling(folder):
    def few_files():
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))

    for n_recordings in (300, 3000):
        settings = tuh_like_corpus(folder / str(n_recordings), n_recordings, 180)
        status, took, private, _ = in_process(*settings, "trainer.max_epochs=1", preexec_fn=few_files)
        assert status == 0
        print(
            f"  {n_recordings:>5} recordings, files to report, ulimit -n 256: {took:6.1f} s, {private:5.0f} MB",
            flush=True,
        )


def indexing(folder, n_recordings=56_000):
    first = edf(folder / "first.edf", noise(STANDARD19, 1))
    for number in range(n_recordings):
        (folder / f"{number}.edf").hardlink_to(first)
    numbers = np.arange(n_recordings)
    table = pd.DataFrame(
        {"path": [f"{n}.edf" for n in numbers], "subject": numbers, "label": numbers % 2, "site": numbers % 39}
    )
    table.to_csv(folder / "labels.csv")
    settings = compose([f"dataset.root={folder}", "cv=rotating", f"paths.cache={folder}"])

    def index_and_split():
        source = CohortLoader(Settings.of(settings))
        table = source.corpus.table
        scan(list(map(type(folder), table.path)), folder)
        source.settings.cv.split(table.assign(content=table.recording), [])

    print(
        f"  {n_recordings:,} recordings: {seconds(index_and_split):.1f} s at first, "
        f"{seconds(index_and_split):.1f} s with cached headers"
    )


def long_recording(folder):
    """One long test recording, beside four short ones that train a model for an epoch."""
    rows = [(f"{n}.edf", n, "train", "20-50") for n in range(4)]
    for n in range(4):
        edf(folder / f"{n}.edf", noise(STANDARD19, 120, 512, n), 512)
    pd.DataFrame([*rows, ("long.edf", 9, "test", "1000-1060")], columns=["path", "subject", "split", "events"]).to_csv(
        folder / "labels.csv"
    )
    for hours in (3, 24):
        edf(folder / "long.edf", noise(STANDARD19, 1, 512), 512, records=3600 * hours + 1)
        with (folder / "long.edf").open("ab") as file:
            for hour in range(hours):
                file.write(np.random.default_rng(hour).integers(-500, 500, 3600 * 19 * 512, np.int16).tobytes())
        places = [f"dataset.root={folder}", f"paths.cache={folder / 'cache'}", f"paths.runs={folder / 'runs'}"]
        once = ["dataset=table", "cv=predefined", "cv.repeats=1", "trainer.max_epochs=1"]
        status, took, private, resident = in_process("+experiment=mrwavenet_siena", *once, *places)
        assert status == 0
        print(
            f"  {hours:>2} h prepared, scored and vetoed: {took:6.1f} s, {private:5.0f} MB, "
            f"{resident:5.0f} MB with mapped files",
            flush=True,
        )


def startup(_):
    for argument, aim in (("--help", 1), ("trainer.max_epoch=2", 3), ("model=depp4", 3), ("trainer.lr=-1", 3)):
        print(f"  {argument:<22}{min(in_process(argument)[1] for _ in range(3)):5.2f} s (aim {aim})")
