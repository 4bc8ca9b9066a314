#!/bin/sh
# Runs a command beside a Slurm cluster of one node. Usage, as root: cluster.sh COMMAND...
# The cluster has namespaces of its own: its network is a private loopback, and its daemons and jobs
# end with the command.
set -eu

if [ "${1:-}" != --inside ]; then
  folder=$(mktemp -d)
  trap 'rm -rf "$folder"' EXIT
  unshare --net --uts --pid --fork --kill-child --mount-proc sh "$0" --inside "$folder" "$@"
  exit
fi
folder=$2
shift 2

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # without a second address, glibc resolves no name for Slurm

chmod 755 "$folder"
mungekey --create --keyfile="$folder/key"
munged --key-file="$folder/key" --socket="$folder/munge" --pid-file="$folder/munge.pid" \
  --log-file="$folder/munge.log" --seed-file="$folder/seed"

export SLURM_CONF="$folder/slurm.conf"
cat > "$SLURM_CONF" << END
ClusterName=kernelot
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket=$folder/munge
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
SlurmctldLogFile=$folder/slurmctld.log
SlurmdLogFile=$folder/slurmd.log
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost CPUs=2 RealMemory=8000
PartitionName=all Nodes=localhost Default=YES State=UP
END
slurmctld
slurmd

if ! timeout 60 srun true || ! "$@"; then
  tail -n 20 "$folder"/*.log >&2
  exit 1
fi
