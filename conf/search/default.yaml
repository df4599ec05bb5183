n_trials: ${if_smoke:3,30} # pruned and failed ones included
n_workers: 1 # started by this command; the same command on other machines joins the study
n_folds: ${if_smoke:2,5}
test_share: 0.2 # of the subjects, kept out of the search where the corpus has no test set
objectives: [headline] # metrics, as means over the folds' validation sets; headline is balanced_accuracy, or r2
prune_below: null # stop a trial whose first objective is below this on the first fold
prune_on: [] # the objectives that prune_below applies to, in place of the first
n_best: 0 # trials that are run again, before the best is chosen
n_seeds: ${if_smoke:1,10} # for each of those
storage: null # a database URL, in place of the journal file
# Nested like the settings. A list is a choice; low and high, with log or step, are a range.
space:
  trainer:
    lr: {low: 1.0e-5, high: 1.0e-1, log: true}
    weight_decay: {low: 1.0e-5, high: 1.0e-1, log: true}
