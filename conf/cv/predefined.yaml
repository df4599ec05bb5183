_target_: eegbench.sampling.schemes.predefined
test_share: null # of the subjects, for a corpus without a split of its own
test_subjects: null # or their ids; a search writes them, so that nobody whom it used is tested later
