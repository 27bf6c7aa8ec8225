#!/bin/sh
# Checks one image, and keeps the result. Safe to kill and to run again.
# Usage: one.sh RESULTS_FOLDER IMAGE
set -eu
result="$1/$(printf %s "$2" | sha256sum | cut -c1-32).json"
[ ! -e "$result" ] || exit 0
draft="$result.$(uname -n).$$"
trap 'rm -f "$draft" "$draft.err"' EXIT

status=0
ninetrack verify --json -- "$2" >"$draft" 2>"$draft.err" || status=$?
# Damage (1) and an unreadable image (2) are results. Anything else is left for the next run.
[ "$status" -le 2 ] || exit "$status"
if [ "$status" = 2 ]; then
  IMAGE=$2 lua5.4 -e 'print(require("ninetrack").json({
    images = { { image = os.getenv("IMAGE") } }, failure = io.read("a"):match("([^\n]*)\n?$") }))' <"$draft.err" >"$draft"
fi
mv "$draft" "$result"
