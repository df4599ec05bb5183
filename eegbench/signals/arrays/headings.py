"""What the name of a column or a variable says about it."""

import re
from enum import Enum, auto

from eegbench.signals.channels import canonical
from eegbench.signals.units import unit_name


class Role(Enum):
    """What a column holds."""

    SIGNAL = auto()
    TIME = auto()
    COUNTER = auto()
    MARKER = auto()
    EPOCH = auto()
    PERSON = auto()
    AUXILIARY = auto()


_ROLE_PATTERNS = {
    Role.TIME: r"(.* )?(times?|time ?stamps?|date ?time|elapsed)( .*)?|t( [mun]?s)?|ts|tvec|timevec(tor)?|clock"
    r"|[mun]?s|m?secs?|(milli)?seconds?|(zeit|temps|tiempo|tempo|tijd)( .*)?",
    Role.COUNTER: r"(sample |packet |package |frame )?(index|idx|number|num|no|nr|count|counter)|samples?|frame|n"
    r"|sample id|(eeg )?counter|unnamed 0",
    Role.MARKER: r"(.* )?(markers?|events?|triggers?|annotations?|stim(ulus|ulation)?s?)"
    r"( (channel|id|code|type)| ?\d+)?|elements|trig|status|labels?|class|target|y|condition|seizure|sti \d+",
    Role.EPOCH: r"(epoch|trial|segment|run|block|session)( (id|index|number|no|nr))?",
    Role.PERSON: r"(subject|subj|participant|patient)( ?id)?",
    Role.AUXILIARY: r"(accel(erometer)?|acc|gyro(scope)?|other|analog channel|digital channel|battery|not used|cq|hsi"
    r"|impedance|validation|event|marker)( .*)?|(acc|accel|gyro) ?[xyz]|(.* )?(quality|interpolated|battery)( .*)?"
    r"|(delta|theta|alpha|beta|gamma) \w+|head band on",
}
_SECONDS_PER = {
    r"s|secs?|seconds?": 1.0,
    r"ms|msecs?|millis(econds?)?": 1e-3,
    r"us|usecs?|micros(econds?)?": 1e-6,
    r"ns|nanoseconds?": 1e-9,
    r"min|minutes?": 60.0,
}
_LONGEST_NAME = 200
_RAW_SIGNAL = re.compile(r"raw[_ ](\w+)", re.IGNORECASE)
_UNIT_AT_END = re.compile(r"(.*?\S)\s*(?:[(\[]([^()\[\]]+)[)\]]|[\s_/]([uµμmn]V))")


def words_of(name: str) -> str:
    """A name as lower-case words with single spaces, whether it is `SampleIndex`, `sample_index` or `Sample Index`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).replace("\N{MICRO SIGN}", "u").replace("μ", "u")
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def role_of(name: str) -> Role:
    """What a column of this name holds. Any name that says nothing else is that of a signal."""
    words = words_of(name[:_LONGEST_NAME])
    for role, pattern in _ROLE_PATTERNS.items():
        if re.fullmatch(pattern, words):
            return role
    return Role.SIGNAL


def seconds_per(name: str) -> float | None:
    """The unit that the name of a time column states, as `Time (ms)` does, in seconds."""
    for word in words_of(name).split():
        for pattern, seconds in _SECONDS_PER.items():
            if re.fullmatch(pattern, word):
                return seconds
    return None


def label_and_unit(name: str) -> tuple[str, str]:
    """`Fp1` and `uV` from `Fp1 (uV)`, `Fp1 [uV]` or `Fp1_uV`. Any other unit counts only after an electrode.

    Mind Monitor's `RAW_TP9` is `TP9`.
    """
    if (raw := _RAW_SIGNAL.fullmatch(name)) and canonical(raw[1]):
        return raw[1], ""
    found = _UNIT_AT_END.fullmatch(name) if len(name) <= _LONGEST_NAME else None
    if not found:
        return name, ""
    label, unit = found[1], found[2] or found[3]
    if unit_name(unit):
        return label, unit_name(unit)
    return (label, unit) if canonical(label) and not canonical(f"{label}-{unit}") else (name, "")


def electrode_of(name: str) -> str | None:
    """The electrode or bipolar pair that a heading names, whatever unit follows it."""
    return canonical(label_and_unit(name)[0])
