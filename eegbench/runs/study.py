"""An Optuna study over validation folds. Its workers share a folder, and no trial touches the test set."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import optuna
import pandas as pd
from optuna.storages.journal import JournalFileBackend
from optuna.trial import FrozenTrial, TrialState

from eegbench import storage
from eegbench.config.compose import compose
from eegbench.config.search_space import as_overrides, distributions, experiment_yaml
from eegbench.config.settings import Settings, is_under
from eegbench.config.unused_settings import warn_of_unused
from eegbench.console import say, warn
from eegbench.construct import Count, Natural, Share, call_with_settings
from eegbench.errors import EegbenchError, unknown
from eegbench.evaluation.metrics import NAMES, measure
from eegbench.evaluation.results import decided
from eegbench.identity.parts import identity_of
from eegbench.reporting.search_page import search_page
from eegbench.runs.cohort_loader import CohortLoader
from eegbench.runs.experiment import Experiment
from eegbench.runs.inputs import identities_of_inputs
from eegbench.sampling.schemes import Folds
from eegbench.sampling.splits import Plan
from eegbench.store import provenance
from eegbench.store.identity import RunIdentity
from eegbench.store.run_folder import STUDY_FILE, check_format

STUDY_FORMAT = 2


@dataclass(frozen=True)
class Search:
    """The settings under `search`; conf/search/default.yaml explains them."""

    space: Mapping[str, Any]
    objectives: Sequence[str]
    n_trials: Count
    n_workers: Count = 1
    n_folds: Folds = 5
    test_share: Share = 0.2
    prune_below: float | None = None
    n_best: Natural = 0
    n_seeds: Count = 10
    storage: str | None = None
    prune_on: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name in self.objectives or [""]:
            if name not in NAMES:
                raise unknown("metric in search.objectives", name, NAMES)
        if strangers := [name for name in self.prune_on if name not in self.objectives]:
            raise unknown("objective in search.prune_on", strangers[0], self.objectives)

    def prunes(self, first_fold: Sequence[float]) -> bool:
        """Given a trial's objectives on its first fold."""
        values = dict(zip(self.objectives, first_fold, strict=True))
        watched = self.prune_on or self.objectives[:1]
        return self.prune_below is not None and any(values[name] < self.prune_below for name in watched)


def work(settings: Settings) -> Path:
    """One worker: trials while any are left, then a share of the best trials' further runs."""
    study = Study(settings)
    while study.next_trial():
        pass
    study.rerun_best(wait=False)
    return study.folder


def _held_out_subjects(plan: Plan, table: pd.DataFrame, test_share: float) -> list[str]:
    """Those that a search with this plan keeps out: the corpus's own test set, or else a drawn one."""
    if (table.split != "").any():
        return sorted(set(table.subject[table.split == "test"]))
    scheme = {"_target_": "eegbench.sampling.schemes.predefined", "test_share": test_share}
    splits = replace(plan, scheme=scheme).split(table, [])
    return sorted(set(splits.subject[splits.role == "test"]))


class Study:
    def __init__(self, settings: Settings) -> None:
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self.settings, self.search = settings, call_with_settings(Search, settings["search"], "search")
        self.space, self.signs = (
            distributions(self.search.space),
            [-1 if m == "brier" else 1 for m in self.search.objectives],
        )
        # A mistake that no trial could avoid must not use up the trials.
        self._settings({key: kind.to_external_repr(getattr(kind, "low", 0)) for key, kind in self.space.items()})
        base = self._settings({})
        source = CohortLoader(base)
        data = source.split(source.usable())
        fixed: list[Any] = [self.search.space, list(self.search.objectives), self.search.prune_below, settings["seed"]]
        if self.search.prune_on and self.search.prune_below is not None:
            fixed.append(list(self.search.prune_on))
        if code := self._code_within_the_space(base, data.cohort.has_events):
            fixed.append(code)
        self._base, self._has_events = base, data.cohort.has_events
        self.held_out = _held_out_subjects(source.plan, data.cohort.table, self.search.test_share)
        identity = RunIdentity.of(base, data, identities_of_inputs(base))
        name = f"search-{settings.name}-{storage.digest([identity.without_seed, fixed])[:10]}"
        self.folder, self.simulated = settings.path("runs") / name, data.simulated
        with storage.locked(self.folder):
            if not (self.folder / STUDY_FILE).exists():
                storage.write_json(
                    self.folder / STUDY_FILE,
                    {"format": STUDY_FORMAT, "simulated": data.simulated, "held_out_subjects": self.held_out},
                )
            check_format(storage.read_json(self.folder / STUDY_FILE), STUDY_FORMAT, self.folder)
            directions: Any = ["maximize" if sign > 0 else "minimize" for sign in self.signs]
            self.optuna = optuna.create_study(
                study_name=name, storage=self._storage(), directions=directions, load_if_exists=True
            )

    def next_trial(self) -> bool:
        """Run one trial, or wait for another worker's. False once all are over."""
        with ExitStack() as held:
            with storage.locked(self.folder):
                trial = next(self._claimable(held), None)
            if trial is not None:
                self._run(trial)
                return True
        running = self.optuna.get_trials(False, [TrialState.RUNNING])
        for other in running[:1]:
            with storage.locked(self._lock(other)):
                pass
        return bool(running)

    def rerun_best(self, wait: bool) -> dict[int, np.ndarray]:
        """For each of the best trials its mean objectives over further seeds, which are free of its luck."""
        means = {}
        for trial in self._ranked()[: self.search.n_best]:
            values = []
            for seed in range(1, self.search.n_seeds + 1):
                try:
                    experiment = self._experiment(trial.params, self.settings["seed"] + seed)
                    for fold in range(self.search.n_folds):
                        experiment.do_fold(fold, wait)
                    values += [self._objectives(experiment, fold) for fold in range(self.search.n_folds) if wait]
                except EegbenchError as error:
                    warn(f"Trial {trial.number} failed with another seed: {error}")
            if values:
                means[trial.number] = np.mean(values, axis=0)
        return means

    def conclude(self) -> tuple[pd.DataFrame, int]:
        """Write the table of trials, the page and the best experiment. Returns the table and the best trial."""
        names, again = list(self.search.objectives), self.rerun_best(wait=True)
        if "model" not in self.space:
            warn_of_unused(self.space, self._base, self._has_events)
        rows = [
            {"trial": trial.number, "state": trial.state.name.lower()}
            | dict(zip(names, trial.values or [np.nan] * len(names), strict=True))
            | {f"{name}_again": value for name, value in zip(names, again.get(trial.number, ()), strict=False)}
            | trial.params
            | {"note": trial.user_attrs.get("error", "")}
            for trial in self.optuna.trials
        ]
        table = pd.DataFrame(rows)
        storage.write_csv(self.folder / "trials.csv", table)
        if not (ranked := self._ranked()):
            reason = next(filter(None, table.note), "All were pruned; lower search.prune_below.")
            raise EegbenchError(f"No trial was completed; see {self.folder / 'trials.csv'}.\n{reason}")
        best = max(again, key=lambda number: again[number] @ self.signs) if again else ranked[0].number
        text = experiment_yaml(self.settings, self.optuna.trials[best].params, self.held_out)
        storage.write_text(self.folder / "conf/experiment/best.yaml", text)
        storage.write_text(self.folder / "search.html", search_page(self.optuna, table, names, best, self.simulated))
        return table, best

    def _code_within_the_space(self, base: Settings, has_events: bool) -> dict[str, Any]:
        """Revisions and own source that some searched value brings in, and that the base settings do not show."""

        def code_of(settings: Settings) -> list[Any]:
            return [provenance.revisions(settings.values, has_events), provenance.own_code(settings.values)]

        found, of_base = {}, code_of(base)
        for key, kind in self.space.items():
            for choice in getattr(kind, "choices", ()):
                point = self._settings({key: choice})
                if key in ("model", "preprocessing"):  # a whole config, which may be corrected or edited
                    found[f"{key}={choice}"] = [identity_of(point[key]), code_of(point)]
                elif code_of(point) != of_base:
                    found[f"{key}={choice}"] = code_of(point)
        return found

    def _claimable(self, held: ExitStack) -> Iterator[FrozenTrial]:
        """First a trial whose worker died, which resumes where it was; then a new one."""
        trials = self.optuna.get_trials(False)
        for trial in trials:
            if trial.state is TrialState.RUNNING:
                with suppress(TimeoutError):
                    held.enter_context(storage.locked(self._lock(trial), wait=False))
                    yield trial
        if len(trials) < self.search.n_trials:
            seed = int(np.random.SeedSequence([self.settings["seed"], len(trials)]).generate_state(1)[0])
            self.optuna.sampler = optuna.samplers.TPESampler(seed=seed, multivariate=True, constant_liar=True)
            number = self.optuna.ask(self.space).number
            held.enter_context(storage.locked(self._lock(trial := self.optuna.trials[number])))
            yield trial

    def _run(self, trial: FrozenTrial) -> None:
        values, state = [], TrialState.COMPLETE
        try:
            experiment = self._experiment(trial.params, self.settings["seed"])
            for fold in range(self.search.n_folds):
                experiment.do_fold(fold)
                values.append(self._objectives(experiment, fold))
                if self.search.prunes(values[0]):
                    state = TrialState.PRUNED
                    break
        except storage.CannotWrite:  # no fault of this trial, which resumes once there is room
            raise
        except Exception as error:
            state, message = TrialState.FAIL, str(error) if isinstance(error, EegbenchError) else repr(error)
            optuna.Trial(self.optuna, trial._trial_id).set_user_attr("error", message)
            warn(f"Trial {trial.number} failed: {message}")
        means = np.mean(values, axis=0).tolist() if state is TrialState.COMPLETE else None
        self.optuna.tell(trial.number, means, state, skip_if_finished=True)
        say(f"Trial {trial.number}: {state.name.lower()} {np.round(means, 3) if means else ''}")

    def _objectives(self, experiment: Experiment, fold: int) -> list[float]:
        run = experiment.run
        recordings, windows = decided(
            run.recordings, [run.fold(fold).read()], run.evaluation, run.event_window_s, "validation"
        )
        by_window = windows is not None and (run.event_window_s or run.evaluation.level == "window")
        found = measure(windows if by_window else recordings).set_index("metric").loc[list(self.search.objectives)]
        for name, note in found.note[found.value.isna()].items():
            raise EegbenchError(f"{name} on the validation set of fold {fold} is {note}.")
        return list(found.value)

    def _experiment(self, parameters: Mapping[str, Any], seed: int) -> Experiment:
        paths = {**self.settings["paths"], "runs": str(self.folder / "trials")}
        return Experiment(self._settings(parameters).having(seed=seed, paths=paths))

    def _settings(self, parameters: Mapping[str, Any]) -> Settings:
        own = [each for each in self.settings.overrides if not is_under(each, "search")]
        settings = compose([*own, *as_overrides(parameters)], self.settings.config_dirs)
        scheme = {"n_folds": self.search.n_folds, "test_share": self.search.test_share}
        kept = {key: settings["cv"][key] for key in ("seed", "subset")}
        return settings.having(cv={"_target_": "eegbench.sampling.schemes.tuning", **scheme, **kept})

    def _ranked(self) -> list[FrozenTrial]:
        return sorted(self.optuna.get_trials(False, [TrialState.COMPLETE]), key=lambda t: -np.dot(t.values, self.signs))

    def _lock(self, trial: FrozenTrial) -> Path:
        return self.folder / ".locks" / str(trial.number)

    def _storage(self) -> optuna.storages.BaseStorage:
        if not self.search.storage:
            return optuna.storages.JournalStorage(JournalFileBackend(os.fspath(self.folder / "journal.log")))
        try:
            return optuna.storages.RDBStorage(self.search.storage)
        except Exception as error:  # each database driver has its own types; their messages may quote a password
            raise EegbenchError(
                f"search.storage cannot be opened ({type(error).__name__}). Check the URL and its driver."
            ) from None
