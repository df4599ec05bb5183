"""Named, ordered steps from a file to the array that is cached."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import xxhash

from eegbench.construct import Text, build
from eegbench.errors import EegbenchError
from eegbench.identity.parts import part_identity
from eegbench.signals import quality
from eegbench.signals.channels import Pick, common_channels, named_channels, pick, scalp_electrodes
from eegbench.signals.header import Header
from eegbench.signals.readers import EdfFile, MneFile, rate_of, read_microvolts, signals_of, unit_factor
from eegbench.signals.signal import Signal, Step
from eegbench.signals.steps import Clip, Crop

NOTHING_LEFT = "has no signal left"
GROUP_SAMPLES = 1 << 26
"""Above this many samples a recording is long: it passes in groups of channels, and one at a time."""


@dataclass
class Trace:
    """What a recipe saw on its way through one recording."""

    content: xxhash.xxh3_128 = field(default_factory=xxhash.xxh3_128)
    seconds: list[np.ndarray] = field(default_factory=list)
    clipped: list[float] = field(default_factory=list)
    rate_hz: float = 0.0

    def note_input(self, parts: list[Signal]) -> None:
        for row in range(len(parts[0].data)):
            for part in parts:
                self.content.update(np.ascontiguousarray(part.data[row]).data)
        longest = max(parts, key=lambda part: part.data.shape[1])
        self.rate_hz = longest.rate_hz
        self.seconds.append(quality.excerpts(longest.data, longest.rate_hz))

    def quality(self) -> quality.Quality:
        return quality.assess(np.concatenate(self.seconds), self.rate_hz, float(np.mean(self.clipped or 0.0)))


@dataclass(frozen=True)
class Recipe:
    """The settings under `preprocessing`. A step that is set to None is left out."""

    channels: str | Sequence[Text]
    steps: Mapping[str, Mapping[str, Any] | None]
    assume_unit: Literal["uV", "mV", "V"] | None = None

    def __post_init__(self) -> None:
        if self.channels != "common":
            object.__setattr__(self, "channels", named_channels(self.channels))
        _ = self._built  # a mistyped step is refused before any file is read

    @cached_property
    def _built(self) -> list[Step]:
        steps = self.steps.items()
        return [
            build(step, f"preprocessing.steps.{name}", Step, channels=self.channels) for name, step in steps if step
        ]

    def for_files(self, headers: Sequence[Header]) -> "Recipe":
        """This recipe with `common` replaced by the channels that these files share."""
        if self.channels != "common":
            return self
        return replace(self, channels=common_channels(header.labels for header in headers))

    def identity(self) -> dict[str, Any]:
        """The steps count in their order, and not by their names."""
        settings = {each.name: getattr(self, each.name) for each in fields(self)}
        return part_identity(Recipe, settings | {"steps": [step for step in self.steps.values() if step]})

    def sources(self, header: Header) -> tuple[tuple[str, ...], tuple[Pick, ...]]:
        """The channels to read from a file. Raises whatever its header alone shows to be wrong."""
        names = tuple(self.channels)
        if any(step.fills_channels for step in self._built):
            names = scalp_electrodes(header.labels) or names
        picks = pick(header.labels, names)
        rate_of(header, picks)
        for signal in signals_of(picks):
            unit_factor(header, signal, self.assume_unit)
        return names, picks

    def n_samples(self, header: Header) -> float:
        picks = self.sources(header)[1]
        return len(picks) * rate_of(header, picks) * header.duration_s

    def apply(self, file: EdfFile | MneFile, trace: Trace) -> Iterator[list[Signal]]:
        """Yield the recording's stretches for one group of channels after another, in output order."""
        names, picks = self.sources(file.header)
        rate_hz, steps = rate_of(file.header, picks), self._built
        crop = Crop()
        if steps and isinstance(steps[0], Crop):  # then only what it keeps is read
            crop, steps = steps[0], steps[1:]
        size = len(names)
        if all(step.per_channel for step in steps):
            size = max(1, int(GROUP_SAMPLES / (rate_hz * file.header.duration_s)))
        for first in range(0, len(names), size):
            parts = self._read(file, names[first : first + size], picks[first : first + size], crop, rate_hz)
            trace.note_input(parts)
            for step in steps:
                if isinstance(step, Clip):
                    trace.clipped += [float((np.abs(part.data[:, ::37]) >= step.limit_uv).mean()) for part in parts]
                parts = _run(step, parts)
            if parts[0].channels != (tuple(self.channels) if size >= len(names) else names[first : first + size]):
                raise EegbenchError("has other channels than preprocessing.channels after the last step")
            yield parts

    def _read(
        self, file: EdfFile | MneFile, names: tuple[str, ...], picks: tuple[Pick, ...], crop: Crop, rate_hz: float
    ) -> list[Signal]:
        total_s, parts = file.header.duration_s, []
        for span, (start_s, end_s) in enumerate(file.header.spans_s):
            if kept := crop.kept(start_s, round((end_s - start_s) * rate_hz), rate_hz, total_s):
                data = read_microvolts(file, picks, span, kept, rate_hz, self.assume_unit)
                if isinstance(file, MneFile) and not np.isfinite(data).all():
                    raise EegbenchError("holds samples that are NaN or infinite")
                parts.append(Signal(data, rate_hz, names, start_s + kept.start / rate_hz, total_s))
        if not parts:
            raise EegbenchError(f"lasts {total_s:g} s, of which preprocessing.steps.crop keeps nothing")
        return parts


def _run(step: Step, parts: list[Signal]) -> list[Signal]:
    results = [step(part) for part in parts]
    kept = [part for result in results for part in (result if isinstance(result, list) else [result]) if part.data.size]
    if not kept:
        raise EegbenchError(f"{NOTHING_LEFT} after the step {type(step).__name__}")
    return kept
