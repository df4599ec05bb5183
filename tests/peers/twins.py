"""braindecode's networks with the weights of eegbench's."""

import torch


def twin(name, ours, n_channels, n_times):
    from braindecode import models

    size = {"n_chans": n_channels, "n_outputs": 2, "n_times": n_times}
    theirs = {
        "deep4": lambda: models.Deep4Net(**size),
        "shallow": lambda: models.ShallowFBCSPNet(**size),
        "shallow_cropped": lambda: models.ShallowFBCSPNet(**size, final_conv_length=35),
        "eegnet": lambda: models.EEGNet(**size),
        "eegnet_cropped": lambda: models.EEGNet(**size, final_conv_length=18),
        "tcn": lambda: models.BDTCN(**size, n_blocks=5, n_filters=55, kernel_size=16, drop_prob=0.0527),
    }[name]()
    if name.endswith("cropped"):
        theirs.to_dense_prediction_model(axis=(2, 3))
    own = ours.state_dict()
    order = sorted(own, key=_in_their_order) if name == "tcn" else list(own)
    with torch.no_grad():
        for key, target in zip(order, theirs.state_dict().values(), strict=True):
            target.copy_(own[key].reshape(target.shape))
    return theirs


def _in_their_order(key):
    """PyTorch's weight norm lists the bias, the gain, and then the direction."""
    layer, _, kind = key.rpartition(".")
    return layer, ["bias", "gain", "weight"].index(kind) if layer.endswith(("first", "second")) else kind == "bias"
