"""A sweep through a Slurm cluster of one node, which the test starts on loopback."""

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


def two_free_ports():
    with socket.socket() as one, socket.socket() as other:
        one.bind(("127.0.0.1", 0))
        other.bind(("127.0.0.1", 0))
        return [one.getsockname()[1], other.getsockname()[1]]


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setenv("PATH", f"{os.environ['PATH']}:/usr/sbin")
    for program in ("munged", "slurmctld", "slurmd", "sbatch"):
        assert shutil.which(program), "install slurmctld slurmd slurm-client munge"
    with tempfile.TemporaryDirectory() as home:
        host = socket.gethostname().split(".")[0]
        config = CONFIG.format(host=host, ports=two_free_ports(), user=getpass.getuser(), home=home)
        Path(home, "slurm.conf").write_text(config)
        Path(home, "munge.key").write_bytes(os.urandom(128))
        Path(home, "munge.key").chmod(0o600)
        monkeypatch.setenv("SLURM_CONF", f"{home}/slurm.conf")
        files = [f"--{name}-file={home}/munge.{name}" for name in ("key", "pid", "seed")]
        daemons = [subprocess.Popen(["munged", "--foreground", "--force", f"--socket={home}/munge.socket", *files])]
        try:
            wait_for(Path(home, "munge.socket").exists, seconds=10)
            daemons += [subprocess.Popen([name, "-D"]) for name in ("slurmctld", "slurmd")]
            wait_for(lambda: slurm("sinfo", "--noheader", "--format=%T") == "idle", seconds=60)
            yield
        finally:
            slurm("scancel", "--partition=test")
            time.sleep(3)
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait(timeout=30)


LAUNCHER = [
    "hydra/launcher=slurm",
    "hydra.launcher.partition=test",
    "hydra.launcher.gpus_per_node=0",
    "hydra.launcher.cpus_per_task=1",
    "hydra.launcher.mem_gb=1",
    "hydra.launcher.timeout_min=10",
]


def requeue_first_job():
    array_id = slurm("squeue", "--noheader", "--format=%F").split()[0]
    job = f"{array_id}_0"
    slurm("scontrol", "requeue", job)
    wait_for(lambda: slurm("squeue", "--noheader", f"--jobs={job}", "--format=%T") == "PENDING")
    slurm("scontrol", "update", f"JobId={job}", "StartTime=now")


def test_a_sweep_over_folds_survives_a_requeue(cluster, tiny, runs, tmp_path):
    settings = [*tiny, "trainer.max_epochs=100"]
    arguments = ["-m", *settings, "cv.fold=range(0,2)", *LAUNCHER]
    with subprocess.Popen([sys.executable, "-m", "eegbench", *arguments]) as sweep:
        try:
            wait_for(lambda: sweep.poll() is not None or list(runs.glob("*/folds/0/checkpoint.pt")))
            requeue_first_job()
            assert sweep.wait(timeout=400) == 0
        finally:
            sweep.kill()
    logs = "".join(log.read_text() for log in runs.glob(".sweeps/*/.submitit/*/*.err"))
    assert "fold 0: resuming after epoch" in logs
    local = eegbench.run(*settings, f"paths.runs={tmp_path / 'local'}")
    assert (runs / local.name / "predictions.csv").read_bytes() == (local / "predictions.csv").read_bytes()
