#!/bin/bash
# Evaluates a folder of metadata as a job array. Submit it again to take up whatever was killed or has changed.
#     sbatch examples/batch.slurm /data/metadata /scratch/responses
#SBATCH --job-name=respfast
#SBATCH --array=0-19
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=500M
#SBATCH --time=00:30:00
#SBATCH --requeue

# The same kernels on every node give the same bits.
export RESPFAST_ISA=avx2

# N is written out, so that a few tasks can be submitted again alone, as with --array=3,7.
respfast batch eval "$1" --freqs 0.001 50 1000 --units vel -o "$2" --shard "$SLURM_ARRAY_TASK_ID/20"
