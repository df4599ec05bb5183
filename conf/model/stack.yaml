# @package _global_
# Name its members with +inputs.NAME=RUN, or +inputs.NAME=[model=...].
defaults: [base/ensemble]

about: {paper: Poziomska et al. 2024}
model:
  _target_: eegbench.learners.Stack
  C: 7.9059
  balance_classes: ${if_own_data:true,false}
