# @package _global_
inputs:
  deep4: [model=deep4_cropped]
  shallow: [model=shallow_cropped]
  tcn: [model=tcn_cropped]
  eegnet: [model=eegnet_cropped]
  random_forest: [model=random_forest]
  svm: [model=svm]
  riemann: [model=riemann]
