_target_: eegbench.corpora.bids
root: null
label_column: null # of participants.tsv
positive: null
negative: null
classes: null # in place of those two: the labels to tell apart, as [control,mci,dementia]
target: null # or, in place of label_column, the column of a number to predict
session: null # one, or a list
task: null
confounds: null # further columns for the shortcut checks, as [medication,hospital]
