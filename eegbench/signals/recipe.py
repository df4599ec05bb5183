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
from eegbench.signals.header import Header, SignalFile
from eegbench.signals.microvolts import rate_of, read_microvolts, signals_of, unit_factor
from eegbench.signals.signal import Signal, Step
from eegbench.signals.steps import Clip, Crop

NOTHING_LEFT = "has no signal left"
GROUP_SAMPLES = 2**26
"""Above this many samples a recording is long: it passes in groups of channels, and one at a time."""
_CLIPPING_STRIDE = 37  # the clipped share is estimated from samples this far apart


@dataclass
class Trace:
    """What a recipe saw on its way through one recording."""

    content: xxhash.xxh3_128 = field(default_factory=xxhash.xxh3_128)
    seconds: list[np.ndarray] = field(default_factory=list)
    clipped: list[float] = field(default_factory=list)
    rate_hz: float = 0.0

    def note_input(self, parts: list[Signal]) -> None:
        """Hash the stretches of one group of channels as they were read, and keep excerpts of the longest."""
        for row in range(len(parts[0].data)):
            for part in parts:
                self.content.update(np.ascontiguousarray(part.data[row]).data)
        longest = max(parts, key=lambda part: part.data.shape[1])
        self.rate_hz = longest.rate_hz
        self.seconds.append(quality.excerpts(longest.data, longest.rate_hz))

    def note_clipping(self, parts: list[Signal], limit_uv: float) -> None:
        """Keep the share of each stretch that reaches the limit."""
        for part in parts:
            sampled = part.data[:, ::_CLIPPING_STRIDE]
            self.clipped.append(float((np.abs(sampled) >= limit_uv).mean()))

    def quality(self) -> quality.Quality:
        """The quality of all channels that have passed."""
        clipped_share = float(np.mean(self.clipped)) if self.clipped else 0.0
        return quality.assess(np.concatenate(self.seconds), self.rate_hz, clipped_share)


@dataclass(frozen=True)
class Recipe:
    """The settings under `preprocessing`: which channels are read, and the steps that they pass through.

    Args:
        channels: The name of a set in `CHANNEL_SETS`, a list of channels, or `common` for those that all files have.
        steps: Each step's `_target_` and settings, by name and in order. A step that is set to None is left out.
        assume_unit: The unit of signals whose header names no voltage. With None, such files are refused.
    """

    channels: str | Sequence[Text]
    steps: Mapping[str, Mapping[str, Any] | None]
    assume_unit: Literal["uV", "mV", "V"] | None = None

    def __post_init__(self) -> None:
        if self.channels != "common":
            object.__setattr__(self, "channels", named_channels(self.channels))
        _ = self._built  # a mistyped step is refused before any file is read

    @cached_property
    def _built(self) -> list[Step]:
        return [
            build(step, f"preprocessing.steps.{name}", Step, channels=self.channels)
            for name, step in self.steps.items()
            if step
        ]

    def for_files(self, headers: Sequence[Header]) -> "Recipe":
        """This recipe with `common` replaced by the channels that these files share."""
        if self.channels != "common":
            return self
        return replace(self, channels=common_channels(header.labels for header in headers))

    def identity(self) -> dict[str, Any]:
        """What the cache and a run know this recipe by. The steps count in their order, and not by their names."""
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
        """The size of the whole recording, as channels read times samples."""
        _, picks = self.sources(header)
        return len(picks) * rate_of(header, picks) * header.duration_s

    def apply(self, file: SignalFile, trace: Trace) -> Iterator[list[Signal]]:
        """Yield the recording's stretches for one group of channels after another, in output order."""
        names, picks = self.sources(file.header)
        rate_hz = rate_of(file.header, picks)
        steps = self._built
        crop = Crop()
        if steps and isinstance(steps[0], Crop):  # then only what it keeps is read
            crop = steps[0]
            steps = steps[1:]
        group_size = len(names)
        if all(step.per_channel for step in steps):
            group_size = max(1, int(GROUP_SAMPLES / (rate_hz * file.header.duration_s)))
        for first in range(0, len(names), group_size):
            group = slice(first, first + group_size)
            parts = self._read(file, names[group], picks[group], crop, rate_hz)
            trace.note_input(parts)
            for step in steps:
                if isinstance(step, Clip):
                    trace.note_clipping(parts, step.limit_uv)
                parts = _apply_step(step, parts)
            expected = tuple(self.channels) if group_size >= len(names) else names[group]
            if parts[0].channels != expected:
                raise EegbenchError("has other channels than preprocessing.channels after the last step")
            yield parts

    def _read(
        self, file: SignalFile, names: tuple[str, ...], picks: tuple[Pick, ...], crop: Crop, rate_hz: float
    ) -> list[Signal]:
        total_s = file.header.duration_s
        parts = []
        for span, (start_s, end_s) in enumerate(file.header.spans_s):
            if kept := crop.kept(start_s, round((end_s - start_s) * rate_hz), rate_hz, total_s):
                data = read_microvolts(file, picks, span, kept, rate_hz, self.assume_unit)
                if not np.isfinite(data).all():
                    raise EegbenchError("holds samples that are NaN or infinite")
                parts.append(Signal(data, rate_hz, names, start_s + kept.start / rate_hz, total_s))
        if not parts:
            raise EegbenchError(f"lasts {total_s:g} s, of which preprocessing.steps.crop keeps nothing")
        return parts


def _apply_step(step: Step, parts: list[Signal]) -> list[Signal]:
    kept = []
    for part in parts:
        result = step(part)
        pieces = result if isinstance(result, list) else [result]
        kept += [piece for piece in pieces if piece.data.size]
    if not kept:
        raise EegbenchError(f"{NOTHING_LEFT} after the step {type(step).__name__}")
    return kept
