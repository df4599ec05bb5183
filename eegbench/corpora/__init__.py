"""A function a source, each returning a `Corpus`."""

from eegbench.corpora.bids import bids
from eegbench.corpora.class_folders import folders
from eegbench.corpora.corpus import Corpus, pool
from eegbench.corpora.label_table import table
from eegbench.corpora.nmt import nmt
from eegbench.corpora.openneuro import ds002778, ds003490, ds004148, ds004504, ds004584
from eegbench.corpora.physionet import chbmit, siena
from eegbench.corpora.tuep import tuep
from eegbench.corpora.tuh import tuab, tuabexb
from eegbench.corpora.tusz import tusz

__all__ = [
    "Corpus",
    "bids",
    "chbmit",
    "ds002778",
    "ds003490",
    "ds004148",
    "ds004504",
    "ds004584",
    "folders",
    "nmt",
    "pool",
    "siena",
    "table",
    "tuab",
    "tuabexb",
    "tuep",
    "tusz",
]
