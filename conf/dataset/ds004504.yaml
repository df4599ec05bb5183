_target_: eegbench.corpora.ds004504
root: ${paths.data}/ds004504
classes: null # of C (controls), A (Alzheimer's) and F (frontotemporal); with nothing else set, all three
positive: null # or the group, or groups, to tell from the controls
negative: null # in place of the controls
target: null # or MMSE or age, to predict that number
derivatives: false # the publisher's cleaned recordings in place of the raw ones
confounds: null # columns of participants.tsv for the shortcut checks
