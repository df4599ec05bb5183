"""The contract of a feature set, and its cache."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegbench import storage
from eegbench.console import progress
from eegbench.construct import Positive
from eegbench.identity.parts import part_identity
from eegbench.parallel import in_parallel
from eegbench.sampling.cohort import Cohort, Shape
from eegbench.signals.cache import Prepared

FEATURE_FORMAT = 1
_WINDOWS_AT_ONCE = 32


class Name(NamedTuple):
    domain: str
    feature: str
    band: str = ""
    channel: str = ""
    """A pair is written `C3+C4`."""

    def __str__(self) -> str:
        return "/".join(part for part in self if part)


def band_name(low_hz: float, high_hz: float) -> str:
    return f"{low_hz:g}-{high_hz:g}Hz"


def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """0 where `whole` is, which is how features survive a flat channel."""
    part, whole = np.broadcast_arrays(part, whole)
    return np.divide(part, whole, out=np.zeros(part.shape, np.result_type(part, float)), where=whole != 0)


@dataclass(frozen=True)
class Crops:
    """The windows of one recording."""

    signal: Prepared
    starts: np.ndarray
    shape: Shape

    def cut(self, data: np.ndarray) -> Iterator[np.ndarray]:
        """`data`, which is laid out like the recording, as float64 blocks of windows x channels x time."""
        for first in range(0, len(self.starts), _WINDOWS_AT_ONCE):
            starts = self.starts[first : first + _WINDOWS_AT_ONCE]
            yield np.array([data[:, start : start + self.shape.n_times] for start in starts], float)

    def __iter__(self) -> Iterator[np.ndarray]:
        with self.signal.mapped() as data:
            yield from self.cut(data)


@dataclass(frozen=True, kw_only=True)
class Extractor(ABC):
    """A window in which any sample reaches `limit_uv` is left out, unless that would leave the recording none."""

    limit_uv: Positive | None = None

    @abstractmethod
    def names(self, shape: Shape) -> list[Name]:
        """Of the columns that `finish` gives."""

    @abstractmethod
    def __call__(self, crops: Crops) -> np.ndarray:
        """Windows x values."""

    def summarise(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(np.median(values, axis=0))

    def of_recording(self, crops: Crops) -> np.ndarray:
        """The one row of a whole recording."""
        return self.summarise(self(crops))

    def fit(self, values: np.ndarray) -> np.ndarray:
        """Whatever `finish` needs to know of the training recordings."""
        return np.zeros(0)

    def finish(self, values: np.ndarray, fitted: np.ndarray) -> np.ndarray:
        return values

    def extract(self, crops: Crops, per_window: bool) -> np.ndarray:
        """One row, or a row a window, of NaN for those left out."""
        kept = np.ones(len(crops.starts), bool)
        if self.limit_uv:
            within = np.concatenate([np.abs(block).max(axis=(1, 2)) < self.limit_uv for block in crops])
            kept = within if within.any() else kept
        usable = Crops(crops.signal, crops.starts[kept], crops.shape)
        if not per_window:
            return self.of_recording(usable)[None]
        values = self(usable)
        rows = np.full((len(kept), values.shape[1]), np.nan, np.float32 if values.dtype == np.float32 else float)
        rows[kept] = values
        return rows


def cached(extractor: Extractor, cohort: Cohort, per_window: bool, cache: Path) -> np.ndarray:
    """The rows of all recordings, computed once for every job that shares the cache."""
    kind = f"{type(extractor).__module__}.{type(extractor).__qualname__}"
    identity = part_identity(type(extractor), asdict(extractor))
    folder = cache / "features" / storage.digest([FEATURE_FORMAT, kind, identity, per_window])[:16]
    crops = [Crops(signal, cohort.windowing.place(signal)[0], cohort.shape) for signal in cohort.signals]
    keys = [storage.digest([Path(c.signal.path).parts[-3:], c.starts.tolist(), c.shape.n_times]) for c in crops]
    targets = [folder / key[:2] / f"{key}.npy" for key in keys]

    def fill(row: int, wait: bool) -> None:
        try:
            with storage.locked(targets[row].parent, wait):
                if not targets[row].exists():
                    values = extractor.extract(crops[row], per_window)
                    with storage.atomic(targets[row]) as scratch, scratch.open("wb") as file:
                        np.save(file, values)
        except TimeoutError:
            return
        advance(1)

    def missing() -> list[int]:
        return [row for row, target in enumerate(targets) if not target.exists()]

    with progress(f"Computing {type(extractor).__name__} features", len(missing())) as advance:
        in_parallel(lambda row: fill(row, wait=False), missing())
        in_parallel(lambda row: fill(row, wait=True), missing())
    return np.concatenate([np.load(target) for target in targets])
