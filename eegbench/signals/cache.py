"""Prepared recordings on disk, shared by every job that uses the same recipe."""

import io
import mmap
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from eegbench import storage
from eegbench.console import progress
from eegbench.errors import EegbenchError
from eegbench.parallel import in_parallel
from eegbench.signals.header import Header
from eegbench.signals.quality import Quality
from eegbench.signals.readers import open_file
from eegbench.signals.recipe import GROUP_SAMPLES, Recipe, Trace
from eegbench.signals.scan import stamp

CACHE_FORMAT = 1
_NPY_HEADER_BYTES = 128
_one_long_recording = threading.Lock()


@dataclass(frozen=True, slots=True)
class Prepared:
    """One cached recording: an .npy of channels x time, in which its unbroken stretches are joined."""

    path: str
    n_channels: int
    n_times: int
    rate_hz: float
    stretches: list[tuple[int, int, float]]
    """First sample, end sample and onset in the recording (seconds)."""
    content: str
    """A hash of the samples as they were read, which is the same under any file name."""
    quality: Quality

    @contextmanager
    def mapped(self) -> Iterator[np.ndarray]:
        """The read-only array. Its map closes with the last view of it, so open files stay few."""
        with self._opened() as file:
            memory = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        yield np.ndarray((self.n_channels, self.n_times), np.float32, memory, _NPY_HEADER_BYTES)

    def read(self, starts: Sequence[int], windows: Sequence[np.ndarray]) -> None:
        """Fill `windows`, each channels x time. For scattered windows this is quicker than faulting in a map."""
        with self._opened() as file:
            for start, window in zip(starts, windows, strict=True):
                for channel, row in enumerate(window):
                    file.seek(_NPY_HEADER_BYTES + 4 * (channel * self.n_times + start))
                    if file.readinto(row.data) != row.nbytes:
                        raise OSError("it is too short")

    @contextmanager
    def _opened(self) -> Iterator[io.FileIO]:
        try:
            with io.FileIO(self.path) as file:
                yield file
        except OSError as error:
            raise EegbenchError(
                f"The cache entry {self.path} cannot be read ({error}). Run the command again."
            ) from error


class FileProblem(EegbenchError):
    """A fault of one recording, which must not stop the others from being prepared."""


def prepare(files: Sequence[tuple[Path, Header]], recipe: Recipe, cache: Path) -> list[Prepared | str]:
    """For each file its cache entry, made if need be, or what is wrong with the file."""
    folder = cache / "signals" / storage.digest([CACHE_FORMAT, recipe.identity()])[:16]
    keys = [storage.digest([os.path.abspath(path), stamp(path, header)]) for path, header in files]
    targets = [folder / key[:2] / f"{key}.npy" for key in keys]
    results: list[Prepared | str | None] = [_load(target) for target in targets]

    def fill(index: int, wait: bool) -> None:
        try:
            with storage.locked(targets[index].parent, wait):
                results[index] = _load(targets[index]) or _make(files[index][0], recipe, targets[index])
        except TimeoutError:
            return
        except FileProblem as problem:
            results[index] = str(problem)
        advance(1)

    with progress(f"Preparing {results.count(None)} recordings", results.count(None)) as advance:
        # Jobs that start together first pass over what another is doing, and only then wait for it.
        in_parallel(lambda i: fill(i, wait=False), [i for i, result in enumerate(results) if result is None])
        in_parallel(lambda i: fill(i, wait=True), [i for i, result in enumerate(results) if result is None])
    return [result for result in results if result is not None]


def _load(target: Path) -> Prepared | None:
    try:
        stored = storage.read_json(target.with_suffix(".json"))
        entry = Prepared(str(target), **{**stored, "quality": Quality(**stored["quality"])})
        whole = target.stat().st_size == _NPY_HEADER_BYTES + 4 * entry.n_channels * entry.n_times
    except (EegbenchError, OSError):
        return None
    return entry if whole else None


def _make(path: Path, recipe: Recipe, target: Path) -> Prepared:
    storage.remove_partial(target.parent)
    trace = Trace()
    with storage.atomic(target) as scratch, scratch.open("wb") as out:
        out.seek(_NPY_HEADER_BYTES)
        try:
            file = open_file(path)
            with _one_long_recording if recipe.n_samples(file.header) > GROUP_SAMPLES else nullcontext():
                for parts in recipe.apply(file, trace):
                    for row in range(len(parts[0].data)):
                        for part in parts:
                            out.write(np.ascontiguousarray(part.data[row], np.float32).data)
        except EegbenchError as error:
            raise FileProblem(str(error)) from error
        ends = np.cumsum([part.data.shape[1] for part in parts]).tolist()
        shape = (len(recipe.channels), ends[-1])
        out.seek(0)
        np.lib.format.write_array_header_1_0(out, {"descr": "<f4", "fortran_order": False, "shape": shape})
        out.flush()
        os.fsync(out.fileno())
    stretches = [(end - part.data.shape[1], end, part.onset_s) for end, part in zip(ends, parts, strict=True)]
    entry = Prepared(str(target), *shape, parts[0].rate_hz, stretches, trace.content.hexdigest(), trace.quality())
    # The description is written last: without it, the entry does not exist.
    storage.write_json(target.with_suffix(".json"), {k: v for k, v in asdict(entry).items() if k != "path"}, None)
    return entry
