_target_: eegbench.corpora.siena
root: ${paths.data}/siena
