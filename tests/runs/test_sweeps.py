import json

import numpy as np
import pandas as pd
import pytest
from wandb.proto.wandb_internal_pb2 import RunRecord

import eegbench
from tests.builders import command, metric, run_folders


def test_a_failed_job_loses_no_other_and_the_status_tells(cli, tiny, runs):
    printed = cli("-m", *tiny, "windows.length_s=0.2,10", "seed=0,1", status=1)
    assert "Jobs 1, 2 failed: The model eegbench.models.ShallowNet cannot take" in printed
    assert "2 of 4 jobs succeeded" in printed
    assert len(list(runs.iterdir())) == len(run_folders(runs)) == 2
    assert ": training" not in cli("-m", *tiny, "seed=0,1")


def test_a_mistyped_choice_stops_a_sweep_before_its_first_job(cli, own, runs):
    assert "Did you mean 'deep4'" in cli("-m", *own, "model=riemann,depp4", status=1)
    assert not runs.exists()


def test_folds_spread_over_parallel_jobs_land_in_one_run(tiny, runs, tmp_path):
    done = command("-m", *tiny, "cv.fold=range(0,2)", "hydra/launcher=joblib", f"paths.cache={tmp_path / 'cold'}")
    assert done.returncode == 0, done.stdout + done.stderr
    whole = eegbench.run(*tiny, f"paths.runs={tmp_path / 'whole'}")
    assert (runs / whole.name / "predictions.csv").read_bytes() == (whole / "predictions.csv").read_bytes()


def test_two_ranks_train_as_one_and_score_each_window_once(tiny, runs, tmp_path):
    """Without batch norm and dropout, sharing each batch between ranks changes nothing."""
    settings = [each for each in tiny if not each.startswith("model")]
    settings += ["model=tcn", "model.n_blocks=1", "model.n_filters=4", "model.dropout=0", "trainer.batch_size=7"]
    settings += ["trainer.max_epochs=2", "cv.validation_share=0.2", "windows.length_s=11"]
    done = command("-m", *settings, "trainer=ddp", "trainer.accelerator=cpu", "cv.fold=0,1")
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stderr.count("Job 1 of 2") == 1
    single = eegbench.run(*settings, f"paths.runs={tmp_path / 'single'}")
    for name in ("folds/0/windows.csv", "folds/1/curves.csv"):
        pd.testing.assert_frame_equal(
            *(pd.read_csv(run / name) for run in (runs / single.name, single)), atol=1e-4, rtol=1e-3
        )
    windows = pd.concat(map(pd.read_csv, runs.glob("*/folds/*/windows.csv"))).query("role == 'test'")
    assert len(windows) == len(windows.drop_duplicates(["recording", "onset_s"])) == 16 * 6


def wandb_records(file):
    """W&B's offline file is a LevelDB log: blocks of 32 KiB, with 7 bytes before each part of a record."""
    raw, at, parts = file.read_bytes(), 7, b""
    while at + 7 <= len(raw):
        length, kind = int.from_bytes(raw[at + 4 : at + 6], "little"), raw[at + 6]
        parts += raw[at + 7 : at + 7 + length]
        at += 7 + length
        at += -at % 32768 if -at % 32768 < 7 else 0
        if kind in (1, 4):
            yield RunRecord.FromString(parts)
            parts = b""


def values(items):
    return {item.key or ".".join(item.nested_key): json.loads(item.value_json) for item in items}


def test_each_job_is_a_wandb_run_without_ids_or_paths(runs, shared_cache):
    done = command("-m", "+experiment=multibk_tuab", "debug=smoke", "seed=0,1,2", "logger=wandb", "logger.offline=true")
    assert (done.returncode, "W&B failed" in done.stderr) == (0, False), done.stderr
    seeds = []
    for run in run_folders(runs):
        (file,) = run.glob("wandb/offline-run-*/*.wandb")
        records = list(wandb_records(file))
        opening = next(record.run for record in records if record.HasField("run"))
        config, history = (
            values(opening.config.update),
            [values(r.history.item) for r in records if r.HasField("history")],
        )
        seeds.append(config["seed"])
        assert (opening.run_group, config["model"], config["trainer.lr"], config["simulated"]) == (
            "multibk_tuab",
            "multibk",
            0.0031414364096615,
            True,
        )
        losses = [row["fold0/train_loss"] for row in history if "fold0/train_loss" in row]
        np.testing.assert_allclose(losses, pd.read_csv(run / "folds/0/curves.csv").train_loss)
        assert history[-1]["test/recording/roc_auc"] == metric(run, "roc_auc")
        assert all(
            any(key.startswith(f"test/{panel}_table") for key in history[-1]) for panel in ("roc", "pr", "confusion")
        )
        assert [record.exit.exit_code for record in records if record.HasField("exit")] == [0]
        sent = "".join(str(record) for record in records if not record.HasField("artifact"))
        sent += "".join(each.read_text() for each in file.parent.glob("files/**/*") if each.is_file())
        splits = pd.read_csv(run / "splits.csv", dtype=str)
        assert not [
            name for name in (*splits.recording, *('"' + splits.subject), str(shared_cache), str(runs)) if name in sent
        ]
    assert sorted(seeds) == [0, 1, 2]


def test_a_failed_job_shows_as_failed_in_wandb(tiny, runs):
    done = command(*tiny, "trainer.lr=1e30", "logger=wandb", "logger.offline=true")
    assert "Training diverged" in done.stderr
    (file,) = runs.glob("*/wandb/offline-run-*/*.wandb")
    assert [record.exit.exit_code for record in wandb_records(file) if record.HasField("exit")] == [1]


def test_a_wandb_failure_costs_no_result(cli, tiny, runs, monkeypatch):
    monkeypatch.setattr("wandb.init", lambda **_: 1 / 0)
    assert "W&B failed" in cli(*tiny, "logger=wandb")
    assert len(run_folders(runs)) == 1


def test_report_groups_seeds_and_compares_models(cli, own, runs):
    sweep = [
        "-m",
        *own,
        "windows.length_s=10",
        "trainer.max_epochs=1",
        "cv.n_folds=3",
        "preprocessing.channels=[C3,Cz,Pz]",
    ]
    cli(*sweep, "model=shallow,riemann", "seed=0,1")
    cli("report", runs)
    table = pd.read_csv(runs / "comparison/comparison.csv").query("metric == 'roc_auc'").set_index("configuration")
    own_values = [
        metric(run, "roc_auc") for run in run_folders(runs) if "ShallowNet" in (run / "config.yaml").read_text()
    ]
    assert table.n.to_dict() == {"riemann (simulated)": 2, "shallow (simulated)": 2}
    assert table.loc["shallow (simulated)", ["mean", "sd"]].tolist() == pytest.approx(
        [np.mean(own_values), np.std(own_values, ddof=1)]
    )
    page = (runs / "comparison/comparison.html").read_text()
    assert all(word in page for word in ("Wilcoxon", "McNemar", "Mann-Whitney", "Kruskal-Wallis", "SIMULATED"))
    assert r"(\%)" in (runs / "comparison/comparison.tex").read_text()
    assert (runs / "comparison/comparison.md").read_text().count("\n") == 4


def test_report_ranks_augmentations_and_fits_sizes(cli, tiny, own, runs, tmp_path):
    cli("-m", *tiny, "trainer.max_epochs=1", "augmentation=none,drift", "augmentation@then=none,sign_flip")
    cli("-m", *own, "model=riemann", "cv.subset=8,10,12,16", f"paths.runs={tmp_path / 'sizes'}")
    cli("report", runs, tmp_path / "sizes", "--out", tmp_path)
    page = (tmp_path / "comparison.html").read_text()
    assert "<td>drift</td><td>sign_flip</td>" in page
    assert "<th>N_DB</th>" in page
