# @package _global_
# The paper's miNet, which takes the geometric mean of its frames.
defaults: [base/poziomska]

model:
  _target_: eegbench.models.MeanMINet
