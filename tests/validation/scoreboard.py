"""The rows of the scoreboard, and what they must reach."""

from dataclasses import dataclass
from statistics import mean

DEPRESSION, ALZHEIMER, FRONTOTEMPORAL = DIAGNOSES = ("Depression", "Alzheimer's", "Frontotemporal")
SIENA, CHBMIT = SEIZURES = ("Siena", "CHB-MIT")
THREE_GROUPS, MMSE = OTHER_TASKS = "Three groups", "MMSE"
COHORTS = {
    DEPRESSION: ("mumtaz", "dataset.positive=depressed"),
    ALZHEIMER: ("dementia", "dataset.positive=alzheimer", "dataset.negative=control"),
    FRONTOTEMPORAL: ("dementia", "dataset.positive=frontotemporal", "dataset.negative=control"),
    THREE_GROUPS: ("dementia", "dataset.classes=[control,alzheimer,frontotemporal]"),
    MMSE: ("dementia", "dataset.target=mmse"),
    SIENA: ("seizures/siena",),
    CHBMIT: ("seizures/chbmit",),
}


@dataclass(frozen=True)
class Row:
    family: str
    model: str
    cohorts: tuple[str, ...]
    overrides: tuple[str, ...] = ()
    experiment: str = "own_data"
    split_seeds: tuple[int, ...] = (0,)

    def command(self, cohort, split_seed, data):
        folder, *labels = COHORTS[cohort]
        dataset = ["dataset=table", f"dataset.table={data / folder / 'labels.csv'}", *labels]
        return (
            f"+experiment={self.experiment}",
            f"model={self.model}",
            *dataset,
            f"cv.seed={split_seed}",
            *self.overrides,
        )


_AS_IN_THE_PAPER = (
    "cv=subject_kfold",
    "cv.repeats=1",
    "preprocessing.channels=common",
    "evaluation.veto=false",
    "trainer.max_epochs=15",
)

BASELINE = Row("Baseline", "baseline", DIAGNOSES, split_seeds=(0, 1, 2))
DEFAULT_NETWORK = Row("Trial-wise, the default", "multibk_20s", DIAGNOSES)
DEEP4 = Row("Trial-wise", "deep4", (DEPRESSION, ALZHEIMER))
SEIZURE_BASELINE = Row("Baseline, the default", "baseline", SEIZURES, (), "own_seizures", (0, 1, 2))
IN_VOLTS = Row("The paper's recipe, 15 epochs", "mr_eegwavenet", (SIENA,), _AS_IN_THE_PAPER, "mrwavenet_siena")
BASELINE_ON_MORE = Row("Baseline", "baseline", OTHER_TASKS, split_seeds=(0, 1, 2))
NETWORK_ON_MORE = Row("Trial-wise", "shallow", OTHER_TASKS)
ROWS = (
    BASELINE,
    Row("Features of recordings", "spectral_forest", DIAGNOSES),
    Row("Covariances", "riemann", DIAGNOSES),
    Row("Features of windows", "window_logistic", DIAGNOSES),
    Row(
        "Ensemble of `baseline` and `riemann`",
        "stack",
        DIAGNOSES,
        ("+inputs.a=[model=baseline]", "+inputs.b=[model=riemann]"),
    ),
    DEFAULT_NETWORK,
    DEEP4,
    Row("Cropped", "shallow_cropped", (DEPRESSION,)),
    Row("Parkinson's", "transformeeg", (DEPRESSION,)),
    Row("Frames and bags", "minet", (DEPRESSION,)),
    BASELINE_ON_MORE,
    NETWORK_ON_MORE,
    Row("Trial-wise, the default", "multibk_20s", OTHER_TASKS),
    SEIZURE_BASELINE,
    Row("Features of windows", "window_logistic", SEIZURES, (), "own_seizures"),
    Row("Network", "mr_eegwavenet", (SIENA,), (), "own_seizures"),
    IN_VOLTS,
)


def aims(results):
    """Yield each aim's name, the value measured and the least that it may be. `results` is by row and cohort."""
    baseline = [results[BASELINE, cohort].roc_auc for cohort in DIAGNOSES]
    yield "baseline, mean ROC-AUC", mean(baseline), 0.88
    yield "baseline, lowest ROC-AUC", min(baseline), 0.80
    yield "default network, ROC-AUC on depression", results[DEFAULT_NETWORK, DEPRESSION].roc_auc, 0.85
    yield "default network, ROC-AUC on Alzheimer's", results[DEFAULT_NETWORK, ALZHEIMER].roc_auc, 0.80
    yield "deep4, balanced accuracy on depression", results[DEEP4, DEPRESSION].balanced_accuracy, 0.75
    yield "any model, ROC-AUC on depression", min(r.roc_auc for (_, c), r in results.items() if c == DEPRESSION), 0.70
    yield "share of results without a collapse", mean(not result.collapsed for result in results.values()), 1.0
    yield "MR-EEGWaveNet in volts, ROC-AUC", results[IN_VOLTS, SIENA].roc_auc, 0.85
    yield "MR-EEGWaveNet in volts, balanced accuracy", results[IN_VOLTS, SIENA].balanced_accuracy, 0.70
    yield "baseline, balanced accuracy on three groups", results[BASELINE_ON_MORE, THREE_GROUPS].balanced_accuracy, 0.52
    yield "baseline, R2 of MMSE", results[BASELINE_ON_MORE, MMSE].values["r2"], 0.15
    three_groups, mmse = results[NETWORK_ON_MORE, THREE_GROUPS], results[NETWORK_ON_MORE, MMSE]
    yield "shallow, lower end of balanced accuracy on three groups", three_groups.lower_ends["balanced_accuracy"], 1 / 3
    yield "shallow, R2 of MMSE", mmse.values["r2"], 0.0
    yield "shallow, lower end of the correlation with MMSE", mmse.lower_ends["correlation"], 0.0
    for cohort in SEIZURES:
        yield f"own_seizures, balanced accuracy on {cohort}", results[SEIZURE_BASELINE, cohort].balanced_accuracy, 0.83
