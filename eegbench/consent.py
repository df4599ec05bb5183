"""The modules that the user trusts, and the guard that keeps all others in a run folder from being imported.

Python looks for modules in the working folder first. If that is a run's, a file in it could stand in for any library.
So this module is loaded before all others, and imports only what `python -m` has loaded already.
"""

import os
import sys
from importlib import machinery

VARIABLE = "EEGBENCH_TRUST"
"""Names of modules, separated by commas. Jobs inherit it."""

_FILES_OF_A_STORED_FOLDER = {
    "manifest.json": ("folds", "splits.csv", "recordings.csv"),
    "study.json": ("trials", "journal.log"),
}
"""A run or a study has the first and one of the others. Other programs write a manifest.json too."""
_LOADERS = (
    (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES),
    (machinery.SourceFileLoader, machinery.SOURCE_SUFFIXES),
    (machinery.SourcelessFileLoader, machinery.BYTECODE_SUFFIXES),
)

_given: list[str] = []
_passed_over: set[str] = set()


class Consent:
    """Within this context, stored runs may import and build what `modules` define. It holds for the whole process."""

    def __init__(self, modules: list[str]) -> None:
        self.modules = modules

    def __enter__(self) -> None:
        from eegbench.errors import EegbenchError

        if wrong := [name for name in self.modules if not all(map(str.isidentifier, name.split(".")))]:
            raise EegbenchError(f"'{wrong[0]}' cannot be trusted: give a module's name, such as my_model.")
        _given.extend(self.modules)

    def __exit__(self, *exception: object) -> None:
        for module in self.modules:
            _given.remove(module)


def trusted_modules() -> list[str]:
    """Those of the open `Consent` contexts and of the environment."""
    return [*_given, *os.environ.get(VARIABLE, "").replace(",", " ").split()]


def covers(module: str) -> bool:
    """Whether the user trusts this module, or a package that holds it."""
    return any(f"{module}.".startswith(f"{trusted}.") for trusted in trusted_modules())


def lies_in_a_run(path: str) -> bool:
    """Whether a file or folder is, or is below, the folder of a run or a study."""
    try:
        return _is_below_a_run(os.path.abspath(path)) or _is_below_a_run(os.path.realpath(path))
    except FileNotFoundError:  # the working folder is gone
        return False


def guard_imports() -> None:
    """From now on, imports from the working folder and from run folders pass over a run's untrusted modules."""
    if _finder_for in sys.path_hooks:
        return
    sys.path_hooks.insert(0, _finder_for)
    for folder in list(sys.path_importer_cache):
        if _needs_guard(folder):
            del sys.path_importer_cache[folder]


class _GuardedFinder(machinery.FileFinder):
    def find_spec(self, fullname: str, target: object = None) -> machinery.ModuleSpec | None:
        spec = super().find_spec(fullname)
        if spec is None or spec.origin is None or not lies_in_a_run(spec.origin):
            return spec
        holds_a_trusted_module = any(trusted.startswith(f"{fullname}.") for trusted in trusted_modules())
        if covers(fullname) or holds_a_trusted_module:
            return spec
        if spec.origin not in _passed_over:
            _passed_over.add(spec.origin)
            print(
                f"Warning: {spec.origin!r} lies in a run folder, and is not imported without --trust {fullname}.",
                file=sys.stderr,
            )
        return None


def _finder_for(folder: str) -> _GuardedFinder:
    if not _needs_guard(folder):
        raise ImportError(folder)  # Python then asks its next hook
    return _GuardedFinder(folder, *_LOADERS)


def _needs_guard(folder: str) -> bool:
    """The working folder does, since a run in it may have the name of a package."""
    is_working_folder = os.path.isdir(folder) and os.path.isdir(os.curdir) and os.path.samefile(folder, os.curdir)
    return is_working_folder or (os.path.isdir(folder) and lies_in_a_run(folder))


def _is_below_a_run(path: str) -> bool:
    def holds(name: str) -> bool:
        return os.path.exists(os.path.join(path, name))

    if any(holds(name) and any(map(holds, others)) for name, others in _FILES_OF_A_STORED_FOLDER.items()):
        return True
    parent = os.path.dirname(path)
    return parent != path and _is_below_a_run(parent)
