"""braindecode's networks with the weights of eegbench's."""

import torch


def twin(name, ours, n_channels, n_times):
    """braindecode's counterpart of the model config `name`, with the weights of `ours`."""
    theirs = _their_network(name, n_channels, n_times)
    our_weights = ours.state_dict()
    keys = sorted(our_weights, key=_place_in_their_tcn) if name == "tcn" else list(our_weights)
    with torch.no_grad():
        for key, target in zip(keys, theirs.state_dict().values(), strict=True):
            target.copy_(our_weights[key].reshape(target.shape))
    return theirs


def _their_network(name, n_channels, n_times):
    from braindecode import models

    network_class, options = {
        "deep4": (models.Deep4Net, {}),
        "shallow": (models.ShallowFBCSPNet, {}),
        "shallow_cropped": (models.ShallowFBCSPNet, {"final_conv_length": 35}),
        "eegnet": (models.EEGNet, {}),
        "eegnet_cropped": (models.EEGNet, {"final_conv_length": 18}),
        "tcn": (models.BDTCN, {"n_blocks": 5, "n_filters": 55, "kernel_size": 16, "drop_prob": 0.0527}),
    }[name]
    network = network_class(n_chans=n_channels, n_outputs=2, n_times=n_times, **options)
    if name.endswith("cropped"):
        network.to_dense_prediction_model(axis=(2, 3))
    return network


def _place_in_their_tcn(key):
    """PyTorch's weight norm lists the bias, the gain, and then the direction. Other layers list the bias last."""
    layer, _, kind = key.rpartition(".")
    has_weight_norm = layer.endswith(("first", "second"))
    order = ["bias", "gain", "weight"] if has_weight_norm else ["weight", "bias"]
    return layer, order.index(kind)
