_target_: eegbench.corpora.table
table: null # CSV, TSV or XLSX with the columns path, subject, and label or events
positive: null # the label, or labels, of the clinical positive
negative: null # of the controls; then recordings with other labels are left out
classes: null # in place of those two: the labels to tell apart, as [control,mci,dementia]
target: null # or the column of a number to predict
columns: {} # by role a heading, as in dataset.columns.label=diagnosis; null reads no column in that role
date_order: null # dmy, mdy or ymd, for dates that do not show it themselves
root: null # what paths are relative to: the table's folder
annotations: null # take the events from the files' own annotations with this text, or with a list of them
ignore_annotations: null # texts that look like those, and are no events
confounds: null # further columns for the shortcut checks, as [medication,hospital]
unit: null # uV, mV or V: the one that the files' numbers are truly in, whatever they state
