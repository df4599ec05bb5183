"""The speed of a training step, and of what an epoch does besides."""

import copy
import sys
import time
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import torch

import eegbench
from eegbench.config.compose import compose
from eegbench.learners.module import FoldModule
from eegbench.learners.network import build_network
from eegbench.models.bags import BagNetwork
from eegbench.models.layers import plain
from eegbench.tasks.binary.task import BINARY
from eegbench.tasks.head import Head
from eegbench.workflows.listing import paper_shape
from tests.benchmarks.signals import tuh_like_corpus
from tests.benchmarks.timing import DEVICE, compare, quietly, wait_for_device
from tests.peers.twins import twin

FRAMES_A_BAG = 64


class Case(NamedTuple):
    """A network whose training step is compared with braindecode's, or else with its own, layer by layer."""

    model: str
    """A model config, and any overrides after it."""
    batch_size: int
    aim: int = 1
    """How many times faster it should be."""
    in_braindecode: bool = False


CASES = [
    Case("multibk", 64, aim=30),
    Case("deep4", 16, aim=5),
    Case("deep4 model.stride=pool", 16, aim=5, in_braindecode=True),
    Case("shallow", 16, aim=5, in_braindecode=True),
    Case("eegnet", 16, aim=5, in_braindecode=True),
    Case("tcn", 8, aim=2, in_braindecode=True),
    Case("deep4_cropped", 8),
    Case("shallow_cropped", 8, in_braindecode=True),
    Case("eegnet_cropped", 8, in_braindecode=True),
    Case("chrononet", 16),
    Case("eegwavenet", 32),
    Case("mr_eegwavenet", 32),
    Case("transformeeg", 16, aim=2),
    Case("xeegnet", 16),
    Case("eegnet_pd", 16),
    Case("shallow_pd", 16),
    Case("deep4_pd", 16),
    Case("atcnet", 16),
    Case("eegconformer", 16),
    Case("eegresnet", 2),
    Case("sinet", 256),
    Case("minet_mean", 4),
    Case("minet", 4),
    Case("transnet", 4),
]


class Batch(NamedTuple):
    x: torch.Tensor
    mask: torch.Tensor | None = None
    """Only bags have one."""


def network_and_batch(case):
    settings = compose(f"model={case.model}".split())
    shape = paper_shape(settings)
    network, _ = build_network(settings["model"], shape)
    window = (len(shape.channels), shape.n_times)
    if isinstance(network, BagNetwork):
        bags = 20 * torch.randn(case.batch_size, FRAMES_A_BAG, *window, device=DEVICE)
        return network, Batch(bags, torch.ones(case.batch_size, FRAMES_A_BAG, dtype=torch.bool, device=DEVICE))
    return network, Batch(20 * torch.randn(case.batch_size, *window, device=DEVICE))


def training_step(network, batch):
    optimizer = torch.optim.AdamW(network.to(DEVICE).train().parameters(), 1e-4, fused=True)

    def step():
        optimizer.zero_grad()
        torch.nn.functional.softplus(BINARY.head().apply(network, *batch)).mean().backward()
        optimizer.step()

    return step


def output_and_gradient(network, batch):
    """Without dropout."""
    output = BINARY.head().apply(network.to(DEVICE).eval(), *batch)
    gradients = torch.autograd.grad(output.sum(), list(network.parameters()))
    return output.detach(), torch.cat([gradient.flatten() for gradient in gradients])


def largest_relative_difference(ours, theirs):
    return float((ours - theirs).abs().max() / theirs.abs().max())


def note_on_agreement(ours, theirs, batch):
    our_output, our_gradient = output_and_gradient(ours, batch)
    their_output, their_gradient = output_and_gradient(theirs, batch)
    in_outputs = largest_relative_difference(our_output, their_output)
    in_gradients = largest_relative_difference(our_gradient, their_gradient)
    return f"; outputs differ by {in_outputs:.0e}, gradients by {in_gradients:.0e}"


def steps(_):
    for case in CASES:
        ours, batch = network_and_batch(case)
        if case.in_braindecode:
            against = "braindecode"
            _, n_channels, n_times = batch.x.shape
            theirs = twin(case.model.split()[0], ours, n_channels, n_times)
        else:
            against = "layer by layer"
            theirs = plain(copy.deepcopy(ours))
        note = note_on_agreement(ours, theirs, Batch(batch.x[:8])) if case.model == "multibk" else ""
        title = f"{case.model}, batch {case.batch_size}"
        compare(title, against, training_step(ours, batch), training_step(theirs, batch), case.aim, note=note)


def overhead(folder):
    """Whatever of an epoch is not the forward pass, the backward pass or the optimiser, checkpoints included."""
    calls_s = []
    clock_at_epoch_end = []
    computing_at_epoch_end = []
    end_epoch = FoldModule.on_train_epoch_end

    def end_epoch_and_note_the_time(module):
        end_epoch(module)
        clock_at_epoch_end.append(time.perf_counter())
        computing_at_epoch_end.append(sum(calls_s))

    def timed(owner, name):
        original = getattr(owner, name)

        def timed_call(*arguments, **options):
            start = time.perf_counter()
            result = original(*arguments, **options)
            wait_for_device()
            calls_s.append(time.perf_counter() - start)
            return result

        return patch.object(owner, name, timed_call)

    settings = tuh_like_corpus(folder, 120)
    with (
        patch.object(FoldModule, "on_train_epoch_end", end_epoch_and_note_the_time),
        timed(Head, "apply"),
        timed(torch.Tensor, "backward"),
        timed(sys.modules["torch.optim.adam"], "adam"),
        quietly(),
    ):
        eegbench.run(*settings, "trainer.max_epochs=3")
    epoch_s = np.diff(clock_at_epoch_end).mean()  # the first epoch is the warm-up
    computing_s = np.diff(computing_at_epoch_end).mean()
    print(
        f"  Multi-BK-Net, 1,600 windows: an epoch takes {epoch_s:.1f} s, "
        f"of which {1 - computing_s / epoch_s:.1%} is overhead (aim: under 10 %)"
    )
