"""Where training runs: one device, or several processes that this one starts."""

import ctypes
import logging
import multiprocessing
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import lightning
import torch
from lightning.pytorch.plugins.environments import LightningEnvironment
from lightning.pytorch.strategies import DDPStrategy
from lightning.pytorch.utilities.exceptions import SIGTERMException

from eegbench.errors import EegbenchError
from eegbench.learners.training import Training

logging.getLogger("lightning.pytorch").setLevel(logging.WARNING)
logging.getLogger("lightning.fabric").setLevel(logging.WARNING)
warnings.filterwarnings("ignore", module=r"lightning\.")  # advice on settings that eegbench chooses on purpose

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # options of glibc's mallopt
_KEPT_BYTES = 1024**3
_HIGHEST_MMAP_THRESHOLD_BYTES = 32 * 1024**2


def device_of(training: Training) -> torch.device:
    """Apple's GPUs are not used, since the fast paths need float64 and complex numbers."""
    if training.accelerator == "gpu" and not torch.cuda.is_available():
        raise EegbenchError(
            "trainer.accelerator=gpu, but PyTorch finds no CUDA device. Use trainer=cpu or trainer=default."
        )
    return torch.device("cuda" if training.accelerator != "cpu" and torch.cuda.is_available() else "cpu")


def n_devices(training: Training) -> int:
    """GPUs, or processes on the CPU. More GPUs than there are is refused."""
    available = torch.cuda.device_count() if device_of(training).type == "cuda" else None
    if training.devices == "auto":
        return available or 2
    if available and training.devices > available:
        raise EegbenchError(f"trainer.devices={training.devices}, but there are {available} GPUs.")
    return training.devices


def keep_freed_memory() -> None:
    """glibc hands each step's freed tensors back to the system, and faulting them in again takes a fifth of a step."""
    with suppress(OSError, AttributeError, TypeError):  # another C library
        set_option = ctypes.CDLL(None).mallopt
        set_option(_M_TRIM_THRESHOLD, _KEPT_BYTES)
        set_option(_M_MMAP_THRESHOLD, _HIGHEST_MMAP_THRESHOLD_BYTES)


@contextmanager
def trainer_for(training: Training, epochs: int, validates: bool) -> Iterator[lightning.Trainer]:
    """Ranks are spawned, not started as copies of this command, which would run a whole sweep again in each.

    Lightning is kept from noticing Slurm, so that submitit alone handles its signals and requeues.
    """
    keep_freed_memory()
    count, before = n_devices(training), dict(os.environ)
    if count > 1:
        if sys.platform == "linux":
            os.environ.setdefault("GLOO_SOCKET_IFNAME", "lo")
        if multiprocessing.get_start_method(allow_none=True) == "loky":  # joblib's, which a new process does not know
            multiprocessing.set_start_method("spawn", force=True)
    try:
        yield lightning.Trainer(
            accelerator=device_of(training).type,
            devices=count,
            strategy=DDPStrategy(start_method="spawn", find_unused_parameters=True) if count > 1 else "auto",
            plugins=[LightningEnvironment()],
            precision=training.precision,
            max_epochs=epochs,
            gradient_clip_val=training.gradient_clip,
            limit_val_batches=1.0 if validates else 0,
            num_sanity_val_steps=0,
            use_distributed_sampler=False,
            logger=False,
            enable_checkpointing=False,
            enable_progress_bar=False,
            enable_model_summary=False,
        )
    except SIGTERMException:
        raise SystemExit(143) from None
    except SystemExit as stop:  # Lightning's answer to Ctrl-C
        if isinstance(stop.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise
    except torch.OutOfMemoryError as error:
        raise EegbenchError("The device ran out of memory. Lower trainer.batch_size, or use trainer=mixed.") from error
    except torch.multiprocessing.ProcessRaisedException as error:
        _, found, message = str(error).rpartition("eegbench.errors.EegbenchError: ")
        if found:
            raise EegbenchError(message.strip()) from None
        raise
    finally:
        for name in ("MASTER_PORT", "GLOO_SOCKET_IFNAME"):  # the next fold finds a free port of its own
            if name not in before:
                os.environ.pop(name, None)
