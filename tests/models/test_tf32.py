"""TF32 is emulated on the CPU: wherever PyTorch's switches allow it, operands are rounded to 10 bits of mantissa."""

import copy

import pytest
import torch
from torch import nn
from torch.utils._python_dispatch import TorchDispatchMode

from eegbench.models import EEGWaveNet, MREEGWaveNet
from eegbench.models.layers import plain
from tests.models.test_every_network import NETWORKS, built, logits

aten, backends = torch.ops.aten, torch.backends
CONVOLUTIONS = {aten.convolution: (0, 1), aten.convolution_backward: (0, 1, 2)}
PRODUCTS = {aten.mm: (0, 1), aten.bmm: (0, 1), aten.addmm: (1, 2), aten.baddbmm: (1, 2)}
HAS_NEW_SWITCHES = hasattr(backends, "fp32_precision")
ONE_CONFIG_A_CLASS = {each["model"]["_target_"]: name for name, each in reversed(NETWORKS.items())}.values()


def rounded(x):
    if x.dtype != torch.float32:
        return x
    return ((x.contiguous().view(torch.int32) + 2**12) & -(2**13)).view(torch.float32)


def allowed():
    """Whether convolutions, and matrix products, may use TF32."""
    if HAS_NEW_SWITCHES:
        return backends.cudnn.conv.fp32_precision == "tf32", backends.cuda.matmul.fp32_precision == "tf32"
    return backends.cudnn.allow_tf32, backends.cuda.matmul.allow_tf32


class EmulatedTF32(TorchDispatchMode):
    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        convolutions, products = allowed()
        operands = CONVOLUTIONS.get(func.overloadpacket, ()) if convolutions else ()
        operands += PRODUCTS.get(func.overloadpacket, ()) if products else ()
        return func(*(rounded(each) if place in operands else each for place, each in enumerate(args)), **kwargs or {})


@pytest.fixture(autouse=True)
def tf32_allowed():
    torch.set_float32_matmul_precision("high")
    yield
    torch.set_float32_matmul_precision("highest")
    backends.cudnn.allow_tf32 = True


def in_volts(kind):
    torch.manual_seed(0)
    network = EEGWaveNet(19, 1000) if kind == "single" else MREEGWaveNet(19, 1000, resolutions_s=(2, 1))
    return network, 30 * torch.randn(4, 19, 1000)


def outputs_and_gradients(network, x):
    network, x = copy.deepcopy(network), x.clone().requires_grad_()
    output = network(x)
    nn.functional.cross_entropy(output, torch.arange(len(x)) % 2).backward()
    return [output, x.grad, [weights.grad for weights in network.parameters()], list(network.buffers())]


def test_the_emulation_loses_a_signal_in_volts_beside_a_bias():
    layer, x = nn.Conv1d(1, 1, 1), 0.5 + 3e-5 * torch.rand(1, 1, 100)
    with EmulatedTF32():
        assert layer(x).unique().numel() == 1
    assert layer(x).unique().numel() > 1
    assert rounded(torch.tensor([1 + 2**-10, 1 + 2**-12])).tolist() == [1 + 2**-10, 1]


@pytest.mark.parametrize("kind", ["single", "multiresolution"])
@pytest.mark.parametrize("training", [True, False])
@pytest.mark.parametrize("fast", [True, False])
def test_tf32_changes_no_output_gradient_or_statistic_of_eegwavenet(kind, training, fast):
    network, x = in_volts(kind)
    network = (network if fast else plain(network)).train(training)
    with EmulatedTF32():
        emulated = outputs_and_gradients(network, x)
    torch.testing.assert_close(emulated, outputs_and_gradients(network, x), rtol=0, atol=0)


def test_other_networks_may_use_tf32_afterwards():
    outputs_and_gradients(*in_volts("single"))
    assert allowed() == (True, True)
    assert (backends.cudnn.allow_tf32, torch.get_float32_matmul_precision()) == (True, "high")


def test_the_switches_are_put_back_after_an_error():
    network, _ = in_volts("single")
    with pytest.raises(RuntimeError):
        network.classifier(torch.zeros(2, 5))
    assert allowed() == (True, True)


@pytest.mark.skipif(not HAS_NEW_SWITCHES, reason="PyTorch before 2.9 has one set of switches")
def test_tf32_is_off_also_where_it_was_set_by_the_newer_switches():
    torch.set_float32_matmul_precision("highest")
    backends.cuda.matmul.fp32_precision, backends.cudnn.rnn.fp32_precision = "tf32", "ieee"
    network, x = in_volts("single")
    with EmulatedTF32():
        emulated = outputs_and_gradients(network, x)
    torch.testing.assert_close(emulated, outputs_and_gradients(network, x), rtol=0, atol=0)
    assert (*allowed(), backends.cudnn.rnn.fp32_precision) == (True, True, "ieee")


@pytest.mark.parametrize("name", ONE_CONFIG_A_CLASS)
def test_tf32_is_small_beside_the_differences_between_windows_in_every_network(name):
    """Rounding to 10 bits costs about 1e-3 of a signal. It costs all of one that rides on a far larger constant."""
    network, x, _ = built(name)
    found = []
    for mode in (EmulatedTF32(), torch.no_grad()):
        torch.manual_seed(0)
        with torch.no_grad(), mode:
            found.append(logits(network.train(), x[:4]))
    assert (found[0] - found[1]).std() < 0.05 * found[1].std()
