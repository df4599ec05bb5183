_target_: eegbench.sampling.schemes.leave_one_out
column: site
