"""The fast paths at sizes and signals that the networks' own tests do not reach."""

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from torch.nn import functional

from eegbench.models import ShallowNet
from eegbench.models.convolution import Padding, fft_conv1d
from eegbench.models.layers import Dropout, plain


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def with_gradients(output, inputs):
    return output, torch.autograd.grad(output.square().sum(), inputs)


@given(
    taps=st.integers(1, 200),
    extra_samples=st.integers(0, 900),
    padding=st.builds(Padding, st.integers(0, 40), st.integers(0, 40)),
)
def test_fft_convolution_equals_conv1d_in_value_and_gradient(taps, extra_samples, padding):
    x = torch.randn(2, 3, taps + extra_samples, dtype=torch.double, requires_grad=True)
    kernel = torch.randn(4, 3, taps, dtype=torch.double, requires_grad=True)
    bias = torch.randn(4, dtype=torch.double, requires_grad=True)
    by_fft = fft_conv1d(x, kernel, bias, padding)
    direct = functional.conv1d(functional.pad(x, padding), kernel, bias)
    torch.testing.assert_close(with_gradients(by_fft, [x, kernel, bias]), with_gradients(direct, [x, kernel, bias]))


def test_fast_dropout_drops_its_share():
    dropped = Dropout(0.3)(torch.ones(999, 1001)) == 0
    assert dropped.float().mean().item() == pytest.approx(0.3, abs=0.003)


def test_fast_dropout_keeps_the_mean():
    assert Dropout(0.3)(torch.ones(999, 1001)).mean().item() == pytest.approx(1, abs=0.003)


def test_shallownets_fast_path_keeps_its_precision_beside_large_offsets():
    network = ShallowNet(3, 1000, dropout=0)
    offsets_uv = torch.tensor([[9e3], [-5e3], [0]])
    x = 10 * torch.randn(4, 3, 1000) + offsets_uv
    fast = network(x)
    exact = plain(network).double()(x.double())
    torch.testing.assert_close(fast.double(), exact, atol=1e-3, rtol=1e-3)
