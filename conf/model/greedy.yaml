# @package _global_
# Name its members with +inputs.NAME=RUN, or +inputs.NAME=[model=...].
defaults: [base/ensemble]

about: {paper: Gemein et al. 2020}
model: {_target_: eegbench.learners.GreedySelection, max_size: 49}
