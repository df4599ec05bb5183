# A model's own file sets its authors' values over these.
max_epochs: 35
batch_size: 64 # over all devices together
last_batch: keep # if it is short; or drop it, or even out all batches
min_batches: 0 # a shorter epoch draws further examples
# The training windows are drawn once a fold, or anew each epoch: shifted, at any time and equally from each subject;
# or pooled, all windows inside events and a background from all files together.
draw: once
validation_window_share: 0.0 # with draw=pooled: validate on this share of each epoch's windows, not on other subjects
refresh_norm: false # estimate batch norm's statistics again, without dropout, before each validation and save
optimizer: adamw # or radam
lr: 1.0e-3
beta1: 0.9
beta2: 0.999
weight_decay: 0.0 # decoupled, and multiplied by the learning rate
l2: 0.0 # added to the gradient
schedule: cosine # stepped each epoch; or cosine_steps (each batch), exponential, constant
lr_decay: 0.99 # each epoch, if exponential
gradient_clip: null # of the global norm
class_weights: null # balanced, or a weight for each class, as [NEGATIVE,POSITIVE]
positive_weight: 1.0 # a further factor on class 1
weigh_missing_background: false # where files lack the background for windows.background_ratio, theirs weighs more
keep: last # the epoch that is kept; loss and roc_auc choose it on validation
patience: null # epochs without improvement before stopping
min_delta: 0.0
warm_start_epochs: 0 # neither kept nor counted towards patience
cropped: false # windows overlap so that a dense network's outputs join up
bag_size: 64 # frames drawn from a recording for a bag network
window_pooling: logit # from windows to a recording: the mean logit, probability, or geometric (of being normal)
precision: 32-true # or bf16-mixed
accelerator: auto # a GPU if there is one
devices: 1
num_workers: null # loader processes: 4 with a GPU, otherwise none
