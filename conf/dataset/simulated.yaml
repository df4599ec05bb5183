_target_: eegbench.simulation.simulated
layout: table
n_subjects: 40
duration_s: 120
seed: 0
classes: null # the groups to simulate, of which the first is healthy
target: null # or the name of a number that the signals depend on
confounds: null # further columns to make up, for the shortcut checks
