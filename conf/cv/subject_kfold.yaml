_target_: eegbench.sampling.schemes.subject_kfold
n_folds: ${if_smoke:2,5}
stratify: [label, site]
