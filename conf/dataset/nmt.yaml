_target_: eegbench.corpora.nmt
root: ${paths.data}/nmt
