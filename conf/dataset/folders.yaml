_target_: eegbench.corpora.folders
root: null # it has a folder for each class
positive: null # the folder, or folders, of the clinical positive
negative: null # of the controls; then other folders are left out
classes: null # in place of those two: the folders to tell apart, as [control,mci,dementia]
subject_pattern: null # a regular expression for the path below the class folder, with a group for the person
same_ids: null # what one id in two class folders is: one_person or different_people; unset, one person with a note
unit: null # uV, mV or V: the one that the files' numbers are truly in, whatever they state
