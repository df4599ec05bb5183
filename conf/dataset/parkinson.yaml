defaults:
  - parkinson_two
  - ds004584@parts.ds004584
  - ds004148@parts.ds004148
  - _self_

parts:
  ds004584: {root: "${dataset.root}/ds004584"}
  ds004148: {root: "${dataset.root}/ds004148"}
