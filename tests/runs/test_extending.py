"""The examples of docs/extending.md, run as they are written."""

import re
from pathlib import Path

from tests.builders import command, run_folders


def test_a_model_a_corpus_and_a_task_are_added_as_the_docs_say(tmp_path, runs):
    text = (Path(__file__).parents[2] / "docs/extending.md").read_text()
    files = re.findall(r"(?ms)^`(\S+)`\n\n```\w+\n(.*?)```", text)
    for name, content in files:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    for line in re.findall(r"(?m)^python -m eegbench (.*)", text):
        done = command(*line.split(), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    assert len(files) == 5
    assert ["my_model.LogPower" in (run / "config.yaml").read_text() for run in run_folders(runs)] == [True, True]
    assert "Stages off" in done.stdout
