_target_: eegbench.corpora.ds002778
root: ${paths.data}/ds002778
confounds: null # columns of participants.tsv for the shortcut checks
