_target_: eegbench.sampling.schemes.rotating
n_folds: ${if_smoke:3,6}
stratify: [label, site, sex]
