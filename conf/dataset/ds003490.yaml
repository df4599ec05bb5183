_target_: eegbench.corpora.ds003490
root: ${paths.data}/ds003490
confounds: null # columns of participants.tsv for the shortcut checks
