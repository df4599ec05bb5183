# The folds of TransformEEG's authors. Other subjects or other values here give those of nested_lnso, and a note.
_target_: eegbench.sampling.transformeeg_folds.transformeeg_folds
n_outer: ${if_smoke:2,10}
n_inner: ${if_smoke:2,10} # or 5, as in the paper's Table 3
stratify: [label, site]
shuffle_seed: ${cv.seed} # 0 stands for the authors' shuffle
