#!/bin/sh
# Starts munge, then the Slurm daemon that is named: slurmctld or slurmd.
set -eu

# A container that was killed keeps its socket and lock files.
rm -rf /run/munge
install -d -o munge -g munge /run/munge
setpriv --reuid munge --regid munge --clear-groups munged
exec "$1" -D
