_target_: eegbench.sampling.schemes.nested_lnso
n_outer: ${if_smoke:2,10}
n_inner: ${if_smoke:2,10}
stratify: [label, site]
