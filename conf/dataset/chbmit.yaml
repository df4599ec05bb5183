_target_: eegbench.corpora.chbmit
root: ${paths.data}/chbmit
