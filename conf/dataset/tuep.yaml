_target_: eegbench.corpora.tuep
root: ${paths.data}/tuep
target: null # age predicts that, in place of epilepsy
classes: null # [no_epilepsy,epilepsy] gives a score for each
