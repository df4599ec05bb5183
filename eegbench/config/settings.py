"""The resolved settings of one job, as plain data."""

import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from eegbench.construct import Natural, Text, call_with_settings, checked
from eegbench.errors import EegbenchError, unknown

_GROUPS: tuple[str, ...] = (
    "paths",
    "inputs",
    "windows",
    "cv",
    "about",
    "dataset",
    "preprocessing",
    "augmentation",
    "then",
)
_GROUPS += ("trainer", "model", "evaluation", "logger", "search")
_VALUES: dict[str, Any] = {"seed": Natural, "exclude": list[Text] | Text}
_VALUES |= dict.fromkeys(("skip_bad_files", "shuffle_labels", "smoke", "own_data"), bool)


@dataclass(frozen=True)
class Paths:
    data: Text
    cache: Text
    runs: Text


@dataclass(frozen=True)
class Settings:
    values: Mapping[str, Any]
    choices: Mapping[str, Any]
    """The option chosen in each config group."""
    overrides: tuple[str, ...] = ()
    config_dirs: tuple[Path, ...] = ()

    @classmethod
    def of(
        cls, values: dict[str, Any], choices: Mapping[str, Any], overrides: Sequence[str], config_dirs: Sequence[Path]
    ) -> "Settings":
        values.setdefault("own_data", False)  # format 1 stored none
        for key, value in values.items():
            if key not in (*_GROUPS, *_VALUES):
                raise unknown("setting", key, [*_GROUPS, *_VALUES])
            if key in _GROUPS and not isinstance(value, dict):
                raise EegbenchError(f"{key} is a group of settings, not a value.")
        for key in {*_GROUPS, *_VALUES} - {*values, "search", "then"}:
            raise EegbenchError(f"{key} cannot be removed from the settings.")
        values |= {key: checked(values[key], kind, key) for key, kind in _VALUES.items()}
        if isinstance(values["exclude"], str):
            values["exclude"] = [values["exclude"]]
        values["augmentation"]["steps"] = values["augmentation"].get("steps", {}) | values.pop("then", {}).get(
            "steps", {}
        )
        values["paths"] = {
            name: _absolute(path) for name, path in vars(call_with_settings(Paths, values["paths"], "paths")).items()
        }
        values["inputs"] = {
            name: _absolute(each) if isinstance(each, str) else each for name, each in values["inputs"].items() if each
        }
        _anchor(values["dataset"])
        plain = {group: choice if isinstance(choice, str) else "+".join(choice) for group, choice in choices.items()}
        return cls(values, plain, tuple(overrides), tuple(config_dirs))

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    @property
    def name(self) -> str:
        return str(self.choices.get("experiment", "run")).replace("/", "_")

    def path(self, name: str) -> Path:
        return Path(self["paths"][name])

    def having(self, **values: Any) -> "Settings":
        return replace(self, values={**self.values, **copy.deepcopy(values)})


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def is_under(override: str, *keys: str) -> bool:
    """Whether an override sets one of `keys`, or something below it."""
    key = key_of(override)
    return any(key == name or key.startswith((f"{name}.", f"{name}/", f"{name}@")) for name in keys)


def _anchor(dataset: dict[str, Any]) -> None:
    """Stored settings must find the corpus from any working folder."""
    for key, value in dataset.items():
        if isinstance(value, dict):
            _anchor(value)
        elif key in ("root", "table") and value is not None:
            dataset[key] = _absolute(value)


def _absolute(path: object) -> str:
    return os.path.abspath(os.path.expanduser(str(path)))
