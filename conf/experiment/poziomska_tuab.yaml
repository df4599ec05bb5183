# @package _global_
# Any of Poziomska et al.'s eleven models, in six rotating folds of all of TUAB.
defaults:
  - override /dataset: tuab
  - override /preprocessing: poziomska
  - override /cv: rotating
  - override /model: minet_pretrained

windows: {exclude_below: 50}
cv: {allow_subject_overlap: true} # as published; false groups the folds by patient
