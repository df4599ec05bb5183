"""Time and memory as the input grows. Each size runs in a process of its own."""

import resource
from pathlib import Path

import numpy as np
import pandas as pd

from eegbench.config.compose import compose
from eegbench.config.settings import Settings
from eegbench.runs.cohort_loader import CohortLoader
from eegbench.signals.scan import scan
from tests.benchmarks.signals import tuh_like_corpus
from tests.benchmarks.timing import cost_of_command, seconds
from tests.builders import STANDARD19, edf, noise


def scaling(folder):
    def few_files():
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))

    for n_recordings in (300, 3000):
        settings = tuh_like_corpus(folder / str(n_recordings), n_recordings, duration_s=180)
        cost = cost_of_command(*settings, "trainer.max_epochs=1", preexec_fn=few_files)
        assert cost.status == 0
        print(
            f"  {n_recordings:>5} recordings, files to report, ulimit -n 256: "
            f"{cost.seconds:6.1f} s, {cost.private_mb:5.0f} MB",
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
        loader = CohortLoader(Settings.of(settings))
        table = loader.corpus.table
        scan([Path(path) for path in table.path], folder)
        loader.settings.cv.split(table.assign(content=table.recording), [])

    first_s = seconds(index_and_split)
    cached_s = seconds(index_and_split)
    print(f"  {n_recordings:,} recordings: {first_s:.1f} s at first, {cached_s:.1f} s with cached headers")


def write_long_recording(path, hours, rate_hz):
    """One second with the header, and then an hour at a time, so that the whole is never in memory."""
    edf(path, noise(STANDARD19, seconds=1, rate=rate_hz), rate_hz, records=3600 * hours + 1)
    samples_an_hour = 3600 * len(STANDARD19) * rate_hz
    with path.open("ab") as file:
        for hour in range(hours):
            file.write(np.random.default_rng(hour).integers(-500, 500, samples_an_hour, np.int16).tobytes())


def long_recording(folder):
    """One long test recording, beside four short ones that train a model for an epoch."""
    rate_hz = 512
    rows = []
    for number in range(4):
        edf(folder / f"{number}.edf", noise(STANDARD19, seconds=120, rate=rate_hz, seed=number), rate_hz)
        rows.append((f"{number}.edf", number, "train", "20-50"))
    rows.append(("long.edf", 9, "test", "1000-1060"))
    pd.DataFrame(rows, columns=["path", "subject", "split", "events"]).to_csv(folder / "labels.csv")
    places = [f"dataset.root={folder}", f"paths.cache={folder / 'cache'}", f"paths.runs={folder / 'runs'}"]
    once = ["dataset=table", "cv=predefined", "cv.repeats=1", "trainer.max_epochs=1"]
    for hours in (3, 24):
        write_long_recording(folder / "long.edf", hours, rate_hz)
        cost = cost_of_command("+experiment=mrwavenet_siena", *once, *places)
        assert cost.status == 0
        print(
            f"  {hours:>2} h prepared, scored and vetoed: {cost.seconds:6.1f} s, {cost.private_mb:5.0f} MB, "
            f"{cost.resident_mb:5.0f} MB with mapped files",
            flush=True,
        )


def startup(_):
    aims_s = {"--help": 1, "trainer.max_epoch=2": 3, "model=depp4": 3, "trainer.lr=-1": 3}
    for argument, aim_s in aims_s.items():
        best_s = min(cost_of_command(argument).seconds for _ in range(3))
        print(f"  {argument:<22}{best_s:5.2f} s (aim {aim_s})")
