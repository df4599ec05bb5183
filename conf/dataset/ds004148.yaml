_target_: eegbench.corpora.ds004148
root: ${paths.data}/ds004148
confounds: null # columns of participants.tsv for the shortcut checks
