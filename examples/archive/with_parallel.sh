#!/bin/sh
# Checks every image in a list with GNU parallel. After a kill, run it again and it resumes.
# Usage: with_parallel.sh LIST_OF_IMAGES WORK_FOLDER
set -eu
here=$(dirname "$0")
mkdir -p "$2/results"
parallel --quote --joblog "$2/joblog" --resume-failed "$here/one.sh" "$2/results" :::: "$1"
"$here/collect.sh" "$2/results" "$2/archive.db"
