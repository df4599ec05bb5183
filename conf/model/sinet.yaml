# @package _global_
defaults: [base/poziomska]

model:
  _target_: eegbench.models.SiNet
trainer: {max_epochs: 50, batch_size: 4096}
