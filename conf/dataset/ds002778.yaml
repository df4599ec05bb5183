_target_: eegbench.corpora.ds002778
root: ${paths.data}/ds002778
