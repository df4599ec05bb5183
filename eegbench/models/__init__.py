"""Networks. Each takes its input shape from the data, reads batch x channels x time, and returns raw outputs.

The outputs are batch x `n_outputs`, with no softmax or sigmoid; a dense network adds an axis of crops.
"""

from eegbench.models.atcnet import ATCNet
from eegbench.models.bags import MeanMINet, MINet, SiNet
from eegbench.models.chrononet import ChronoNet
from eegbench.models.conformer import EEGConformer
from eegbench.models.deep4 import Deep4
from eegbench.models.eegnet import EEGNet
from eegbench.models.eegresnet import EEGResNet
from eegbench.models.eegwavenet import EEGWaveNet, MREEGWaveNet
from eegbench.models.external import Braindecode
from eegbench.models.multibk import MultiBKNet
from eegbench.models.shallow import ShallowNet
from eegbench.models.tcn import TCN
from eegbench.models.transformeeg import SpectralTransformEEG, TransformEEG
from eegbench.models.xeegnet import XEEGNet

__all__ = [
    "TCN",
    "ATCNet",
    "Braindecode",
    "ChronoNet",
    "Deep4",
    "EEGConformer",
    "EEGNet",
    "EEGResNet",
    "EEGWaveNet",
    "MINet",
    "MREEGWaveNet",
    "MeanMINet",
    "MultiBKNet",
    "ShallowNet",
    "SiNet",
    "SpectralTransformEEG",
    "TransformEEG",
    "XEEGNet",
]
