#!/bin/sh
# Checks every image in a list as a Slurm job array, and then gathers the results.
# Submit it again to finish what a cancelled or failed run left. The paths must be shared.
# Usage: with_slurm.sh LIST_OF_IMAGES WORK_FOLDER [TASKS]
set -eu
RECIPES=$(realpath "$(dirname "$0")") LIST=$(realpath "$1") WORK=$(realpath -m "$2") TASKS=${3:-100}
export RECIPES LIST WORK TASKS
mkdir -p "$WORK/results" "$WORK/logs"

# An array holds about a thousand tasks, so each takes every TASKS-th image.
array=$(sbatch --parsable --array="0-$((TASKS - 1))" --output="$WORK/logs/%a.log" <<'TASK'
#!/bin/sh
awk "NR % $TASKS == $SLURM_ARRAY_TASK_ID" "$LIST" | xargs -r -d '\n' -n 1 "$RECIPES/one.sh" "$WORK/results"
TASK
)
sbatch --dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes --output="$WORK/logs/collect.log" <<'TASK'
#!/bin/sh
"$RECIPES/collect.sh" "$WORK/results" "$WORK/archive.db"
TASK
