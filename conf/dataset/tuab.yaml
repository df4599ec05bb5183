_target_: eegbench.corpora.tuab
root: ${paths.data}/tuab
