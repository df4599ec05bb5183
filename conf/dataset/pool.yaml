# Add parts with +dataset@dataset.parts.NAME=CORPUS.
_target_: eegbench.corpora.pool
root: ${paths.data}
parts: {}
test_only: []
classes: null # these three are passed on to every part
target: null
confounds: null
