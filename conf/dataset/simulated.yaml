_target_: eegbench.simulation.simulated
layout: table
n_subjects: 40
duration_s: 120
seed: 0
