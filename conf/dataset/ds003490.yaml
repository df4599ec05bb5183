_target_: eegbench.corpora.ds003490
root: ${paths.data}/ds003490
