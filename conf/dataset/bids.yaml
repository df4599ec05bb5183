_target_: eegbench.corpora.bids
root: null
label_column: null # of participants.tsv, sessions.tsv or scans.tsv
positive: null
negative: null
classes: null # in place of those two: the labels to tell apart, as [control,mci,dementia]
target: null # or, in place of label_column, the column of a number to predict
annotations: null # or the types in events.tsv to detect; seizure takes SzCORE's types too
ignore_annotations: null # types that look like those, and are no events
session: null # one, or a list
task: null
columns: {} # by role a heading, as in dataset.columns.site=scanner; null reads no column in that role
date_order: null # dmy, mdy or ymd, for dates that do not show it themselves
confounds: null # further columns for the shortcut checks, as [medication,hospital]
