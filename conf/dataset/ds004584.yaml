_target_: eegbench.corpora.ds004584
root: ${paths.data}/ds004584
