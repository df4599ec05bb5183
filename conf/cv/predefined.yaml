_target_: eegbench.sampling.schemes.predefined
test_share: null # of the subjects, for a corpus without a split of its own
