"""A function a command. Settings are composed before anything slow is imported, so a mistake is told at once."""

import os
from argparse import Namespace
from pathlib import Path

import yaml

from eegbench import storage
from eegbench.cli import printing
from eegbench.config.compose import GROUPS, compose, expand, options
from eegbench.config.settings import is_under, key_of
from eegbench.console import say, warn
from eegbench.construct import Count, Natural, checked
from eegbench.errors import EegbenchError, unknown
from eegbench.runs import sweep


def run_command(arguments: Namespace) -> int:
    if arguments.cfg:
        print(yaml.safe_dump(dict(compose(arguments.overrides, arguments.config_dir).values), sort_keys=False), end="")
        return 0
    if arguments.multirun:
        return printing.sweep_summary(
            sweep.launch(expand(arguments.overrides, arguments.config_dir), arguments.config_dir)
        )
    settings = compose(arguments.overrides, arguments.config_dir)
    if settings.choices["hydra/launcher"] != "basic":
        raise EegbenchError("A launcher is used only with -m. Add it, even for one job.")
    printing.run_result(sweep.run_one(settings))
    return 0


def list_command(arguments: Namespace) -> None:
    from eegbench.simulation.layouts import LAYOUTS, POOLS
    from eegbench.workflows import listing as catalogue
    from eegbench.workflows.reproduce import read_table, table_names

    names = {group: options(group, arguments.config_dir) for group in GROUPS}
    names |= {"table": table_names(), "layout": [*LAYOUTS, *POOLS]}
    group = next((name for name in names if arguments.group in (name, f"{name}s", f"{name}es")), arguments.group)
    if group is None:
        print("\n".join(f"{name}: {', '.join(choices)}" for name, choices in names.items()))
    elif group not in names:
        raise unknown("group", group, names)
    elif group in ("model", "experiment"):
        printing.table((catalogue.models if group == "model" else catalogue.experiments)(arguments.config_dir), left=2)
    elif group == "table":
        width = max(map(len, names[group]))
        print("\n".join(f"{name:<{width}}  {read_table(name).title}" for name in names[group]))
    else:
        print("\n".join(names[group]))


def simulate_command(arguments: Namespace) -> None:
    from eegbench.simulation.layouts import simulate

    n_subjects, duration_s = (
        checked(getattr(arguments, name), Count | None, f"--{name}") for name in ("subjects", "seconds")
    )
    simulate(arguments.layout, arguments.folder, n_subjects, duration_s, checked(arguments.seed, Natural, "--seed"))
    print(f"A simulated corpus in the {arguments.layout} layout is in {arguments.folder}")


def download_command(arguments: Namespace) -> None:
    dataset = compose([f"dataset={arguments.dataset}", *arguments.overrides])["dataset"]
    from eegbench.corpora.download import download

    for part in filter(None, dataset.get("parts", {"": dataset}).values()):
        download(part["_target_"].rpartition(".")[2], Path(part.get("root") or ""), arguments.mirror)


def inspect_command(arguments: Namespace) -> None:
    settings = compose(arguments.overrides, arguments.config_dir)
    from eegbench.corpora.events import to_cell
    from eegbench.reporting import overview
    from eegbench.runs.cohort_loader import CohortLoader, refusal

    source = CohortLoader(settings)
    corpus = source.corpus.table
    if arguments.csv:
        storage.write_csv(
            _apart(arguments.csv, settings["dataset"].get("table")), corpus.assign(events=corpus.events.map(to_cell))
        )
    printing.table(overview.counts(corpus))
    intake, problems = source.screen(thorough=True)
    faults = [str(refusal(problems, len(problems)))] if problems else []
    notes = source.corpus.notes
    if len(intake.cohort):
        shape = intake.cohort.shape
        print(
            f"{len(intake.cohort.windows()):,} windows of {shape.n_times} samples at {shape.rate_hz:g} Hz "
            f"on {', '.join(shape.channels)}"
        )
        printing.table(overview.signals(intake.cohort), "Signals as read" + " (SIMULATED DATA)" * intake.simulated)
    try:
        if len(intake.cohort) or not problems:
            data = source.split(intake)
            notes = data.notes
            printing.table(overview.folds(data.splits), "Recordings (subjects) in each fold")
    except EegbenchError as error:
        faults.append(str(error))
    for text in [*notes, *intake.warnings]:
        warn(text)
    if faults and not (settings["skip_bad_files"] and problems and len(faults) == 1):
        raise EegbenchError("\n\n".join(faults))
    print("\n".join(["These will be skipped:", *problems]) if problems else "No problems.")


def prepare_command(arguments: Namespace) -> None:
    settings = compose(arguments.overrides, arguments.config_dir)
    from eegbench.learners.choose import is_network, make_learner
    from eegbench.learners.tabular import TabularLearner
    from eegbench.runs.cohort_loader import CohortLoader

    source = CohortLoader(settings)
    learner = None if is_network(settings["model"]) else make_learner(settings.values, source.cache)
    if arguments.features and not isinstance(learner, TabularLearner):
        raise EegbenchError("--features needs a model on handcrafted features, such as model=random_forest.")
    intake = source.usable()
    for text in intake.warnings:
        warn(text)
    if isinstance(learner, TabularLearner) and len(intake.cohort):
        learner.check(intake.cohort)
        features = learner.export(intake.cohort)
        if arguments.features:
            storage.write_csv(_apart(arguments.features, settings["dataset"].get("table")), features)
    size = sum(4 * signal.n_channels * signal.n_times for signal in intake.cohort.signals)
    print(f"{len(intake.cohort):,} recordings ({size / 1e9:.2f} GB) are ready in {source.cache}")


def search_command(arguments: Namespace) -> None:
    overrides = list(arguments.overrides)
    if "search" not in map(key_of, overrides):
        overrides.insert(0, "search=default")
    settings = compose(overrides, arguments.config_dir)
    from eegbench.runs.study import Study, work

    study = Study(settings)
    chosen = settings.choices["hydra/launcher"] != "basic"
    if study.search.n_workers > 1 or chosen:
        local = [] if chosen else ["hydra/launcher=joblib", f"hydra.launcher.n_jobs={study.search.n_workers}"]
        for outcome in sweep.launch(
            [[*settings.overrides, *local]] * study.search.n_workers, arguments.config_dir, work
        ):
            if outcome.error:
                raise EegbenchError(f"A worker failed: {outcome.error}\nThe same command resumes the study.")
    else:
        work(settings)
    trials, best = study.conclude()
    printing.table(
        trials[["trial", "state", *study.search.objectives]].round(3).fillna(""),
        "Validation means" + " (SIMULATED DATA)" * study.simulated,
    )
    folders = "".join(f" --config-dir {folder}" for folder in [*settings.config_dirs, study.folder / "conf"])
    kept = "".join(f" {each}" for each in settings.overrides if is_under(each, "debug", "paths"))
    print(f"Trial {best} is the best. For its test result, run:\n  eegbench{folders} +experiment=best{kept}")
    print(f"Report: {study.folder / 'search.html'}")


def reproduce_command(arguments: Namespace) -> int:
    from eegbench.workflows.reproduce import Reproduction

    reproduction = Reproduction(arguments.table, arguments.overrides, arguments.config_dir, arguments.row)
    print(f"{len(reproduction.jobs)} jobs: {reproduction.table.title}", flush=True)
    if arguments.row:
        print(f"Only the rows: {'; '.join(reproduction.row_jobs)}", flush=True)
    for remark in reproduction.remarks:
        warn(remark)
    if arguments.dry_run:
        print("\n".join(" ".join(job) for job in reproduction.jobs))
        return 0
    outcomes = sweep.launch(reproduction.jobs, arguments.config_dir)
    status = printing.sweep_summary(outcomes)
    if (table := reproduction.conclude(outcomes)) is not None:
        printing.table(table, reproduction.table.title, left=2)
        lines = [*reproduction.remarks, reproduction.table.note, f"Report: {reproduction.folder / 'comparison.html'}"]
        print("\n".join(filter(None, lines)))
    return status


def report_command(arguments: Namespace) -> None:
    from eegbench.workflows.report import compare, finished_records

    records, first = finished_records(arguments.runs), arguments.runs[0].absolute()
    out = arguments.out or (first.parent if (first / "manifest.json").exists() else first) / "comparison"
    table = compare(records, out)
    printing.table(table.drop(columns=["Accuracy (%)", "F2 (%)"], errors="ignore"))
    if doubtful := sum(bool(record.verdicts()) for record in records):
        print(f"{doubtful} of {len(records)} runs do not clearly beat chance, or a predictor that needs no EEG.")
    print(f"Report: {out / 'comparison.html'} (the table also as .csv, .md and .tex)")


def explain_command(arguments: Namespace) -> None:
    from eegbench.workflows.explain import explain_run

    print(f"Report: {explain_run(arguments.run, arguments.overrides)}")


def predict_command(arguments: Namespace) -> None:
    from eegbench.reporting.prediction_page import NOT_A_DIAGNOSIS, TRAINED_ON_SIMULATED, prediction_page
    from eegbench.workflows.predict import predict_files

    found = predict_files(arguments.run, arguments.files, arguments.fold, arguments.assume_unit, bool(arguments.html))
    table = found.table.drop(columns="warnings")
    if arguments.csv:
        storage.write_csv(_apart(arguments.csv, *table.path), table)
    if arguments.html:
        page = prediction_page(arguments.run.absolute().name, found.table, found.timelines, found.simulated)
        storage.write_text(_apart(arguments.html, *table.path), page)
        say(f"Report: {arguments.html}")
    printing.table(table.assign(score=table.score.map("{:.3f}".format)))
    for path, text in zip(table.path, found.table.warnings, strict=True):
        if text:
            warn(f"{path}: {text}")
    print("\n".join([TRAINED_ON_SIMULATED] * found.simulated + [NOT_A_DIAGNOSIS]))
    found.raise_problems()


def score_command(arguments: Namespace) -> None:
    from eegbench.reporting import tables
    from eegbench.workflows.score import score_table

    metrics = score_table(arguments.file)
    if arguments.csv:
        storage.write_csv(_apart(arguments.csv, arguments.file), metrics)
    for test_set in metrics.test_set.unique():
        printing.table(tables.score_table(metrics, test_set), f"{test_set}, with 95 % intervals")


def _apart(output: Path, *inputs: str | Path | None) -> Path:
    if output.exists() and any(each and os.path.exists(each) and output.samefile(each) for each in inputs):
        raise EegbenchError(f"{output} is an input of this command, and would be overwritten. Choose another name.")
    return output
