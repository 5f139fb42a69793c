"""Runs a batch on Dask workers that Slurm starts. Needs `pip install dask-jobqueue`.

    python examples/slurm/jobqueue.py --interface ib0 --manifest families.tsv --out-dir aligned

Other arguments go to `cmsa batch`. Whoever can reach a Dask scheduler can run code as you, so name
the cluster's private network; without --interface, everything stays on this node's loopback.
"""

import argparse
import subprocess
import sys

from dask_jobqueue import SLURMCluster

A_DAY = "86400"
"""New jobs may wait long in the queue."""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--interface", default="lo", help="the network that the nodes share")
    parser.add_argument("--jobs", type=int, default=10, help="how many workers to have at most")
    parser.add_argument("--minutes", type=int, default=60, help="the time limit of each job")
    settings, batch_arguments = parser.parse_known_args()

    # A worker hands its work back and leaves shortly before Slurm would kill it.
    seconds = 60 * settings.minutes
    lifetime = ["--lifetime", f"{0.9 * seconds}s", "--lifetime-stagger", f"{0.05 * seconds}s"]
    with SLURMCluster(
        cores=1,
        memory="2GB",
        walltime=str(settings.minutes),
        interface=settings.interface,
        scheduler_options={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_extra_args=["--no-dashboard", "--dashboard-address", "127.0.0.1:0", *lifetime],
    ) as cluster:
        cluster.adapt(minimum_jobs=1, maximum_jobs=settings.jobs)  # replaces those that expire
        batch = [sys.executable, "-m", "cmsa", "batch", "--worker-timeout", A_DAY]
        batch += batch_arguments
        return subprocess.call([*batch, "--resume", "--scheduler", cluster.scheduler_address])


if __name__ == "__main__":
    sys.exit(main())
