# For learning curves: each block of cv=chronological validates in turn, and the corpus's own test set is tested.
_target_: eegbench.sampling.chronology.chronological_validation
n_folds: ${if_smoke:2,5}
