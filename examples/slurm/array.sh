#!/usr/bin/env bash
# Shares a batch among the tasks of a Slurm job array:
#
#     sbatch --array=1-20 examples/slurm/array.sh --manifest families.tsv --out-dir aligned
#
# The arguments are those of `cmsa batch`. Number the tasks from 1, without holes. A task that is
# pre-empted and requeued goes on where it stopped, and so does the same command submitted again.
#
#SBATCH --job-name=cmsa
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --time=1:00:00
#SBATCH --requeue
set -euo pipefail

exec cmsa batch "$@" --resume --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" \
    --threads "$SLURM_CPUS_PER_TASK"
