level: recording # of the headline; or window
threshold: 0.5 # a score from here up is positive
fit_threshold: false # move it to the best balanced accuracy on validation
vote: false # decide a recording by its share of positive windows, with the ratio fitted on validation
vote_threshold: 0.5 # a window votes positive above this score
# Where labels are events:
veto: false # drop detections in windows that ECOD finds ordinary for their recording
merge_gap_s: 0.0 # join detections that are closer than this
min_duration_s: 0.0 # then drop shorter ones
n_resamples: 1000 # of subjects, for the 95 % intervals
