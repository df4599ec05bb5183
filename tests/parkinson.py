"""The listings of TransformEEG's four corpora on OpenNeuro, which hold sidecars but no signals."""

import json
import tarfile

import pandas as pd

from eegbench.config.compose import compose
from eegbench.corpora.corpus import index
from eegbench.sampling.windows import Windowing
from tests.builders import touch

ACCESSIONS = ("ds002778", "ds003490", "ds004148", "ds004584")
RATE_HZ = 125
CROPPED_S = 16


def listed_corpus(reference, folder):
    """Unpack the listings into `folder`, and index them as `+experiment=transformeeg_pd` does."""
    for accession in ACCESSIONS:
        with tarfile.open(reference / f"openneuro/{accession}.tar.gz") as archive:
            archive.extractall(folder, filter="data")
        touch(folder / accession, (folder / accession / "signal_files.txt").read_text().splitlines())
    settings = compose(["+experiment=transformeeg_pd", f"dataset.root={folder}"])
    return index(settings["dataset"], folder)


def window_counts(table, folder):
    """How many windows the experiment cuts from each recording, by the duration in its sidecar."""
    windowing = Windowing(**compose(["+experiment=transformeeg_pd"])["windows"])
    counts = []
    for path in table.path:
        sidecar = json.loads((folder / path).with_suffix(".json").read_text())
        n_samples = round((sidecar["RecordingDuration"] - CROPPED_S) * RATE_HZ)
        counts.append(len(windowing.starts(n_samples, RATE_HZ)))
    return pd.Series(counts)
