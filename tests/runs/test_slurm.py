import getpass
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

import eegbench

pytestmark = pytest.mark.slurm

CONFIG = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}
SlurmdSpoolDir={home}
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
KillWait=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=4096
PartitionName=test Nodes=ALL Default=YES State=UP
"""


def slurm(*arguments):
    return subprocess.run(arguments, capture_output=True, text=True).stdout.strip()


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setenv("PATH", f"{os.environ['PATH']}:/usr/sbin")
    assert all(map(shutil.which, ("munged", "slurmctld", "slurmd", "sbatch"))), (
        "install slurmctld slurmd slurm-client munge"
    )
    with tempfile.TemporaryDirectory() as home, socket.socket() as one, socket.socket() as other:
        one.bind(("127.0.0.1", 0)), other.bind(("127.0.0.1", 0))
        ports, host = [each.getsockname()[1] for each in (one, other)], socket.gethostname().split(".")[0]
        one.close(), other.close()
        Path(home, "slurm.conf").write_text(CONFIG.format(host=host, ports=ports, user=getpass.getuser(), home=home))
        Path(home, "munge.key").write_bytes(os.urandom(128))
        Path(home, "munge.key").chmod(0o600)
        monkeypatch.setenv("SLURM_CONF", f"{home}/slurm.conf")
        files = [f"--{name}-file={home}/munge.{name}" for name in ("key", "pid", "seed")]
        daemons = [subprocess.Popen(["munged", "--foreground", "--force", f"--socket={home}/munge.socket", *files])]
        try:
            wait_for(Path(home, "munge.socket").exists, 10)
            daemons += [subprocess.Popen([name, "-D"]) for name in ("slurmctld", "slurmd")]
            wait_for(lambda: slurm("sinfo", "-h", "-o", "%T") == "idle", 60)
            yield
        finally:
            slurm("scancel", "--partition=test")
            time.sleep(3)
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait(30)


def test_a_sweep_over_folds_survives_a_requeue(cluster, tiny, runs, tmp_path):
    settings = [*tiny, "trainer.max_epochs=100"]
    launcher = [
        "hydra/launcher=slurm",
        *(
            f"hydra.launcher.{each}"
            for each in ("partition=test", "gpus_per_node=0", "cpus_per_task=1", "mem_gb=1", "timeout_min=10")
        ),
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "eegbench", "-m", *settings, "cv.fold=range(0,2)", *launcher]
    ) as sweep:
        try:
            wait_for(lambda: sweep.poll() is not None or list(runs.glob("*/folds/0/checkpoint.pt")))
            job = slurm("squeue", "-h", "-o", "%F").split()[0] + "_0"
            slurm("scontrol", "requeue", job)
            wait_for(lambda: slurm("squeue", "-h", "-j", job, "-o", "%T") == "PENDING")
            slurm("scontrol", "update", f"JobId={job}", "StartTime=now")
            assert sweep.wait(400) == 0
        finally:
            sweep.kill()
    assert "fold 0: resuming after epoch" in "".join(
        log.read_text() for log in runs.glob(".sweeps/*/.submitit/*/*.err")
    )
    local = eegbench.run(*settings, f"paths.runs={tmp_path / 'local'}")
    assert (runs / local.name / "predictions.csv").read_bytes() == (local / "predictions.csv").read_bytes()
