_target_: eegbench.corpora.ds004584
root: ${paths.data}/ds004584
confounds: null # columns of participants.tsv for the shortcut checks
