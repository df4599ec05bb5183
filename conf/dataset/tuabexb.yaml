_target_: eegbench.corpora.tuabexb
root: ${paths.data}/tuabexb # the TUH EEG Corpus, or a link to it
table: null # the authors' labels: TUABEXB_description.csv in the root
target: null # age predicts that, in place of pathology
classes: null # [normal,abnormal] gives a score for each
