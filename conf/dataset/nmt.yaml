_target_: eegbench.corpora.nmt
root: ${paths.data}/nmt
target: null # age predicts that, in place of pathology
classes: null # [normal,abnormal] gives a score for each
