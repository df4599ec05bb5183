"""The settings that format 1 hashed even at their defaults, and the columns that it hashed even when empty.

They go on counting wherever they are written, so that a run whose result has not changed keeps its folder and its
models. Nothing is ever added here.
"""

ALWAYS_COUNTED = {
    "Training": (
        "max_epochs batch_size optimizer lr beta1 beta2 weight_decay l2 schedule lr_decay gradient_clip "
        "class_weights positive_weight keep patience min_delta warm_start_epochs cropped bag_size "
        "window_pooling precision accelerator devices num_workers"
    ),
    "Windowing": "overlap remainder exclude_below label_overlap seizure_overlap background_ratio",
    "Evaluation": "level threshold fit_threshold vote vote_threshold veto merge_gap_s min_duration_s n_resamples",
    "Recipe": "assume_unit",
    "AverageReference": "implicit_channels",
    "BandPass": "low_hz high_hz transition_hz",
    "Crop": "start_s max_s trim_end_s",
    "Interpolate": "max_missing",
    "Notch": "quality",
    "RejectComponents": "brain_below other_above seed",
    "RejectFrames": "flat_uv limit_uv",
    "BandPower": "limit_uv",
    "Coherence": "limit_uv piece_s per_bin",
    "Compact": "limit_uv",
    "Covariance": "limit_uv mean tangent",
    "Gemein": "limit_uv",
    "AutoML": "estimators max_trials time_budget_s per_window demographics",
    "Boosting": "n_members per_window demographics",
    "Estimator": "per_window demographics standardise calibrate grid",
    "GreedySelection": "max_size",
    "Stack": "C",
    "TCN": "n_filters n_blocks kernel dropout",
    "Braindecode": "pretrained options restoring",
    "Deep4": "n_filters stride dropout n_outputs plain_layers",
    "EEGNet": "crop_steps dropout n_outputs plain_layers eps",
    "EEGWaveNet": "input_scale",
    "MINet": "n_blocks tanh scaled",
    "MREEGWaveNet": "rate_hz resolutions_s input_scale",
    "MultiBKNet": (
        "n_filters kernels branched norm activation first_pool later_pool fourth_block fourth_block_broader "
        "block_kernel dropout"
    ),
    "ShallowNet": "n_filters crop_steps dropout n_outputs plain_layers",
    "TransformEEG": "n_layers dropout",
    "XEEGNet": "rate_hz dropout",
}

ALWAYS_COUNTED_COLUMNS = (
    "recording subject label events split test_set site sex order age duration_s layout content".split()
)
