import copy
import sys
import time
from unittest.mock import patch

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
from tests.benchmarks.timing import DEVICE, compare, seconds
from tests.peers.twins import twin

# Overrides, batch size, the ratio aimed at, and whether braindecode has the same network.
STEPS = [
    ("multibk", 64, 30, False),
    ("deep4", 16, 5, False),
    ("deep4 model.stride=pool", 16, 5, True),
    ("shallow", 16, 5, True),
    ("eegnet", 16, 5, True),
    ("tcn", 8, 2, True),
    ("deep4_cropped", 8, 1, False),
    ("shallow_cropped", 8, 1, True),
    ("eegnet_cropped", 8, 1, True),
    ("chrononet", 16, 1, False),
    ("eegwavenet", 32, 1, False),
    ("mr_eegwavenet", 32, 1, False),
    ("transformeeg", 16, 2, False),
    *((name, 16, 1, False) for name in ("xeegnet", "eegnet_pd", "shallow_pd", "deep4_pd", "atcnet", "eegconformer")),
    ("eegresnet", 2, 1, False),
    ("sinet", 256, 1, False),
    *((name, 4, 1, False) for name in ("minet_mean", "minet", "transnet")),
]


def built(overrides, batch_size):
    settings = compose(f"model={overrides}".split())
    shape = paper_shape(settings)
    network = build_network(settings["model"], shape)[0]
    bags = isinstance(network, BagNetwork)
    x = 20 * torch.randn(batch_size, *[64] * bags, len(shape.channels), shape.n_times, device=DEVICE)
    return network, (x, torch.ones(x.shape[:2], dtype=torch.bool, device=DEVICE) if bags else None)


def training_step(network, batch):
    optimizer = torch.optim.AdamW(network.to(DEVICE).train().parameters(), 1e-4, fused=True)

    def step():
        optimizer.zero_grad()
        torch.nn.functional.softplus(BINARY.head().apply(network, *batch)).mean().backward()
        optimizer.step()

    return step


def disagreement(one, other, batch):
    """The largest relative difference in the output and in the gradient, without dropout."""
    found = []
    for network in (one, other):
        out = BINARY.head().apply(network.to(DEVICE).eval(), *batch)
        found.append(
            (out.detach(), torch.cat([g.flatten() for g in torch.autograd.grad(out.sum(), list(network.parameters()))]))
        )
    return [float((a - b).abs().max() / b.abs().max()) for a, b in zip(*found, strict=True)]


def steps(_):
    for overrides, batch_size, target, has_twin in STEPS:
        ours, batch = built(overrides, batch_size)
        theirs = twin(overrides.split()[0], ours, *batch[0].shape[1:]) if has_twin else plain(copy.deepcopy(ours))
        note = ""
        if overrides == "multibk":
            note = "; outputs differ by {:.0e}, gradients by {:.0e}".format(
                *disagreement(ours, theirs, (batch[0][:8], None))
            )
        sides = training_step(ours, batch), training_step(theirs, batch)
        compare(
            f"{overrides}, batch {batch_size}",
            "braindecode" if has_twin else "layer by layer",
            *sides,
            target,
            note=note,
        )


def overhead(folder):
    """Whatever of an epoch is not the forward pass, the backward pass or the optimiser, checkpoints included."""
    marks, spent = [], []

    def marked(name):
        original = getattr(FoldModule, name)
        return patch.object(
            FoldModule, name, lambda *a: (original(*a), marks.append((time.perf_counter(), sum(spent))))[0]
        )

    def timed(owner, name):
        original = getattr(owner, name)

        def call(*arguments, **options):
            result = []
            spent.append(seconds(lambda: result.append(original(*arguments, **options))))
            return result[0]

        return patch.object(owner, name, call)

    settings = tuh_like_corpus(folder, 120)
    with (
        marked("on_train_epoch_end"),
        timed(Head, "apply"),
        timed(torch.Tensor, "backward"),
        timed(sys.modules["torch.optim.adam"], "adam"),
    ):
        seconds(lambda: eegbench.run(*settings, "trainer.max_epochs=3"))
    epoch_s, computing_s = ((last - first) / 2 for first, last in zip(marks[0], marks[-1], strict=True))
    print(
        f"  Multi-BK-Net, 1,600 windows: an epoch takes {epoch_s:.1f} s, "
        f"of which {1 - computing_s / epoch_s:.1%} is overhead (aim: under 10 %)"
    )
