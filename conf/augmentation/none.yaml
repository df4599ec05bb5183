probability: 0.75 # that a training batch goes through all steps
steps: {}
