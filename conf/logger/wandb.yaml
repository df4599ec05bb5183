wandb: true
offline: false # true keeps the W&B files in the run folder, for `wandb sync`
project: eegbench
entity: null
group: null # the experiment's name
tags: []
