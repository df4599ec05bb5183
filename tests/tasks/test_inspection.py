"""What the terminal says of the labels, so that a misread one can be seen before it is believed."""

import pandas as pd


def test_inspect_names_the_positive_class(cli, on_planted):
    assert "class 1 is FTD" in cli("inspect", *on_planted, "dataset.positive=FTD", "dataset.negative=healthy")


def test_a_run_names_the_positive_class(cli, on_planted):
    assert "class 1 is FTD" in cli(*on_planted, "model=riemann", "dataset.positive=FTD", "dataset.negative=healthy")


def test_inspect_gives_the_range_of_a_number(cli, a_number, planted):
    volumes = pd.read_csv(planted / "labels.csv").volume
    expected = f"from {volumes.min():.5g} to {volumes.max():.5g}, with a median of {volumes.median():.5g}"
    assert expected in cli("inspect", *a_number)


def test_inspect_gives_only_the_mean_of_ages(cli, on_planted):
    printed = cli("inspect", *on_planted, "dataset.target=age")
    assert "age has a mean of 42." in printed  # the ages are 20 to 64
    assert "from 20" not in printed


def test_a_recording_that_stops_the_run_is_not_called_skipped(cli, on_planted, planted, tmp_path):
    rows = pd.read_csv(planted / "labels.csv")
    rows.assign(volume=rows.volume.where(rows.index > 0)).to_csv(tmp_path / "t.csv", index=False)
    settings = [*on_planted, f"dataset.table={tmp_path / 't.csv'}", f"dataset.root={planted}", "dataset.target=volume"]
    assert "were skipped" not in cli("inspect", *settings, status=1)
    assert "1 recordings with problems were skipped" in cli("inspect", *settings, "skip_bad_files=true")
