# Every setting of submitit's launcher is available under hydra.launcher.
defaults:
  - submitit_slurm

partition: null
gpus_per_node: 1 # 0 for none
cpus_per_task: 8
mem_gb: 32
timeout_min: 720
max_num_timeout: 20 # how often a job that runs out of time is requeued; it resumes at its last epoch
array_parallelism: 64
additional_parameters: {requeue: true}
