"""An edit to any of a user's code behind a part gives it another identity."""

import importlib
import sys
from fractions import Fraction
from types import ModuleType

import pytest
from sklearn.svm import SVC

from eegbench.identity import own_code
from eegbench.identity.own_code import is_users_module, source_digest
from eegbench.signals import Crop

NOTEBOOK = """
GAIN = 11.5
CHANNELS = {"C3", "O1"}
BANDS = [12.5]
SIZES = {"hidden": 13}

def helper(x, power=14, *, shift=15):
    return helper(x**power * GAIN + shift) if x in {16, 0} else BANDS[0] * SIZES["hidden"]

class Base:
    def inherited(self):
        return 17

class Net(Base):
    first = 18
    second = 18
    third = 19

    def forward(self, x):
        return helper(x[CHANNELS].mean() - 20)

    @property
    def width(self):
        return 21

    @staticmethod
    def static():
        return 22

    @classmethod
    def made(cls):
        return 23

def unused():
    return 24
"""


@pytest.fixture
def forget():
    """Make the modules that a test has written seem never to have been imported, as in a new process."""

    def modules():
        for name in [name for name in sys.modules if name.startswith("my_")]:
            del sys.modules[name]
        importlib.invalidate_caches()

    yield modules
    modules()


@pytest.fixture
def digest_of(tmp_path, monkeypatch, forget):
    """Write some files, import a module, and give the digest of its `Net`."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def digest(files, module="my_lab.nets.model"):
        for name, code in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(code)
        forget()
        return source_digest(importlib.import_module(module).Net)

    return digest


def project(statement):
    """A network that has this statement in a method, among files that it may import."""
    others = ["my_tools", "my_kit/__init__", "my_kit/deep/__init__", "my_kit/deep/tools", "my_lab/nets/layers"]
    return {f"{name}.py": "GAIN = 1" for name in [*others, "my_lab/shared", "my_lab/__init__"]} | {
        "my_lab/nets/__init__.py": "from . import layers",
        "my_lab/nets/model.py": f"import json\nclass Net:\n    def forward(self):\n        {statement}",
        "my_bridge.py": "import my_tools, my_bridge",
    }


@pytest.mark.parametrize(
    ("statement", "edited"),
    [
        ("import my_tools", "my_tools.py"),
        ("import my_bridge", "my_tools.py"),
        ("from my_tools import GAIN", "my_tools.py"),
        ("from my_kit.deep import tools", "my_kit/deep/tools.py"),
        ("from . import layers", "my_lab/nets/layers.py"),
        ("from .layers import GAIN", "my_lab/nets/layers.py"),
        ("from ..shared import GAIN", "my_lab/shared.py"),
        ("import my_lab.nets", "my_lab/nets/layers.py"),
    ],
)
def test_an_edit_to_an_imported_module_counts(digest_of, statement, edited):
    assert digest_of(project(statement)) != digest_of({edited: "GAIN = 2"})


def test_every_import_of_a_file_outside_a_package_counts(digest_of):
    model = "from my_first import GAIN\nimport my_second, my_third\nclass Net: pass"
    files = {"my_model.py": model, "my_first.py": "GAIN = 1", "my_second.py": "A = 1", "my_third.py": "import json"}
    edits = [{}, {"my_first.py": "GAIN = 2"}, {"my_second.py": "A = 2"}, {"my_model.py": model + "; size = 2"}]
    assert len({digest_of(files | edit, "my_model") for edit in edits}) == len(edits)


def test_a_module_in_a_folder_that_its_package_has_added_counts(digest_of):
    files = project("from my_lab import tools") | {
        "my_lab/__init__.py": "__path__.append(__path__[0] + '/../my_kit/deep')"
    }
    assert digest_of(files) != digest_of({"my_kit/deep/tools.py": "GAIN = 2"})


def test_comments_and_modules_that_are_not_imported_do_not_count(digest_of):
    before = digest_of(project("import my_tools"))
    assert digest_of({"my_tools.py": "GAIN  =  1  # one", "my_lab/shared.py": "GAIN = 2"}) == before


def test_an_installed_package_counts_by_its_own_modules_and_not_by_other_packages(digest_of, tmp_path, monkeypatch):
    installed = [*own_code._installation_folders(), tmp_path.resolve()]
    monkeypatch.setattr(own_code, "_installation_folders", lambda: installed)
    before = digest_of(project("import my_tools, my_lab.nets.layers"))
    assert digest_of({"my_tools.py": "GAIN = 2"}) == before
    assert digest_of({"my_lab/nets/layers.py": "GAIN = 2"}) != before


def test_a_users_file_with_the_name_of_a_standard_module_counts(digest_of, monkeypatch):
    monkeypatch.setattr(sys, "stdlib_module_names", {"my_code"})
    before = digest_of({"my_code.py": "class Net: size = 1"}, "my_code")
    assert digest_of({"my_code.py": "class Net: size = 2"}, "my_code") != before


def test_a_file_that_python_cannot_parse_counts_by_its_bytes(digest_of):
    assert digest_of(project("import my_tools") | {"my_tools.py": "\0a"}) != digest_of({"my_tools.py": "\0b"})


def test_an_edit_after_the_import_counts_only_once_the_module_is_reloaded(digest_of, tmp_path, capsys):
    before = digest_of({"my_model.py": "class Net: size = 71"}, "my_model")
    module = sys.modules["my_model"]
    assert capsys.readouterr().err == ""
    (tmp_path / "my_model.py").write_text("class Net: size = 72")
    assert [source_digest(module.Net), source_digest(module.Net)] == [before, before]
    assert " ".join(capsys.readouterr().err.split()).count("edited after it was imported") == 1
    assert source_digest(importlib.reload(module).Net) != before


@pytest.mark.parametrize("part", [Crop, SVC, Fraction, len])
def test_the_source_of_eegbench_and_of_libraries_does_not_count(part):
    assert source_digest(part) is None


def test_only_the_script_and_files_that_are_not_installed_are_the_users(digest_of):
    digest_of({"my_model.py": "class Net: pass"}, "my_model")
    names = ["__main__", "my_model", "json", "pytest", "eegbench.signals", "my_missing"]
    assert list(filter(is_users_module, names)) == ["__main__", "my_model"]


@pytest.fixture
def notebook_digest(monkeypatch):
    def digest(code):
        monkeypatch.setitem(sys.modules, "notebook", ModuleType("notebook"))
        exec(code, vars(sys.modules["notebook"]))
        return source_digest(sys.modules["notebook"].Net)

    return digest


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((str(number), "99") for number in (11, 12, 13, 14, 15, 16, 17, 19, 20, 21, 22, 23)),
        ("second = 18", "second = 19"),
        ('SIZES = {"hidden"', 'SIZES = {"other"'),
        ("O1", "O2"),
        ("mean", "std"),
        (" - ", " + "),
    ],
)
def test_an_edit_to_what_a_notebooks_class_uses_counts(notebook_digest, old, new):
    assert notebook_digest(NOTEBOOK) != notebook_digest(NOTEBOOK.replace(old, new))


def test_an_edit_elsewhere_in_a_notebook_does_not_count(notebook_digest):
    assert notebook_digest("\n" + NOTEBOOK.replace("24", "99")) == notebook_digest(NOTEBOOK)
