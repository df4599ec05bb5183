# @package _global_
# Cropped decoders in chronological folds of TUAB's training set.
defaults:
  - override /dataset: tuab
  - override /preprocessing: gemein
  - override /cv: chronological
  - override /model: deep4_cropped

# The final evaluation is cv=predefined cv.repeats=5.
cv: {allow_subject_overlap: true} # as published; false groups the folds by patient
