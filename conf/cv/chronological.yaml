_target_: eegbench.sampling.schemes.chronological
n_folds: ${if_smoke:2,5}
use: train
