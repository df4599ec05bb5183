_target_: eegbench.corpora.table
table: null # CSV, TSV or XLSX with the columns path, subject, and label or events
positive: null # the label, or labels, of the clinical positive
negative: null # of the controls; then recordings with other labels are left out
root: null # what paths are relative to: the table's folder
annotations: null # take the events from the files' own annotations of this text
