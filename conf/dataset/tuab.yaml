_target_: eegbench.corpora.tuab
root: ${paths.data}/tuab
target: null # age predicts that, in place of pathology
classes: null # [normal,abnormal] gives a score for each
