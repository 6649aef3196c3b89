#!/usr/bin/env bash
# Runs all tests. Those on LocalStack wait much of their time, so they go beside the others, and print afterwards.
set -uo pipefail
cd "$(dirname "$0")/.."

log=$(mktemp)
trap 'rm -f "$log"' EXIT
npx vitest run --project stack > "$log" 2>&1 &
stack=$! status=0
npx vitest run --project local || status=$?
wait "$stack" || status=$?
cat "$log"
exit "$status"
