#!/bin/sh
# slurm.sh DESIGN SPEC SHARDS: checks a spec as a job array, in a folder that all nodes share.
# A task that is lost leaves no report, and `merge` then fails.
set -eu
export DESIGN="$1" SPEC="$2" SHARDS="$3"
OUT=$(mktemp -d shards.XXXXXX)
export OUT BALANCE=
[ -s report.json ] && cp report.json "$OUT/earlier" && BALANCE="--balance=$OUT/earlier"

# shellcheck disable=SC2016 # The tasks expand these.
sbatch --wait --array="1-$SHARDS" --output="$OUT/%a.log" --wrap \
  'hyperpdl check "$DESIGN" "$SPEC" --split --shard "$SLURM_ARRAY_TASK_ID/$SHARDS" $BALANCE \
     --strict --timeout 3600 --json > "$OUT/$SLURM_ARRAY_TASK_ID.json"' || true

hyperpdl merge "$OUT"/*.json --junit junit.xml --json > report.json
