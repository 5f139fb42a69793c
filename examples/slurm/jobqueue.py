"""Runs a batch on Dask workers that Slurm starts. Needs `pip install dask-jobqueue`.

    python examples/slurm/jobqueue.py --interface ib0 --manifest families.tsv --out-dir aligned

Other arguments go to `cmsa batch`. Whoever can reach a Dask scheduler can run code as you, so name
the cluster's private network; without --interface, everything stays on this node's loopback.
"""

import argparse
import subprocess
import sys

from dask_jobqueue import SLURMCluster


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--interface", default="lo", help="the network that the nodes share")
    parser.add_argument("--jobs", type=int, default=10, help="how many workers to ask for")
    settings, batch_arguments = parser.parse_known_args()

    with SLURMCluster(
        cores=1,
        memory="2GB",
        walltime="01:00:00",
        interface=settings.interface,
        scheduler_options={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_extra_args=["--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    ) as cluster:
        cluster.scale(jobs=settings.jobs)
        batch = [sys.executable, "-m", "cmsa", "batch", *batch_arguments]
        return subprocess.call([*batch, "--resume", "--scheduler", cluster.scheduler_address])


if __name__ == "__main__":
    sys.exit(main())
