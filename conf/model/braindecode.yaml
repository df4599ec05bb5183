# @package _global_
about: {paper: any architecture of braindecode}
model:
  _target_: eegbench.models.Braindecode
  name: null # a class in braindecode.models
  pretrained: null # a Hugging Face repository or a local folder
  options: {} # its further arguments, as in +model.options.drop_prob=0.25
