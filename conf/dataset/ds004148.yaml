_target_: eegbench.corpora.ds004148
root: ${paths.data}/ds004148
