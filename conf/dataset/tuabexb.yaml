_target_: eegbench.corpora.tuabexb
root: ${paths.data}/tuabexb # the TUH EEG Corpus, or a link to it
table: null # the authors' labels: TUABEXB_description.csv in the root
