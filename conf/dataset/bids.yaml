_target_: eegbench.corpora.bids
root: null
label_column: null # of participants.tsv
positive: null
negative: null
session: null # one, or a list
task: null
