_target_: eegbench.corpora.tusz
root: ${paths.data}/tusz
