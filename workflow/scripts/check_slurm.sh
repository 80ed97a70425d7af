#!/usr/bin/env bash
# Run the quick overlay locally and through a one-node Slurm, and compare every number.
# Needs root, Debian's slurm-wlm and iproute2, and the `slurm` extra in the environment.
# The cluster lives in private namespaces with only a loopback interface, so it changes no system
# file, cannot be reached from outside, and ends with this script.
set -euo pipefail
cd "$(dirname "$0")/../.."

if [ "${1:-}" != --inside ]; then
    rm -rf results/check-local results/check-slurm
    ./reproduce.sh --configfile config/quick.yaml --config results=results/check-local
    unshare --net --uts --mount --pid --fork --kill-child --mount-proc \
        workflow/scripts/check_slurm.sh --inside
    diff -r results/check-local results/check-slurm \
        -x records -x logs -x timings -x notebooks -x provenance.json
    echo "Slurm and the local run agree byte for byte on $(find results/check-slurm \
        -name '*.json' ! -name provenance.json ! -path '*/logs/*' | wc -l) files of numbers, and on every figure."
    exit
fi

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, Slurm's name lookups find no IPv4
# The executor drops SLURM_CONF, so the configuration has to sit in its default place.
mount -t tmpfs -o mode=755 tmpfs /etc/slurm
mount -t tmpfs -o mode=755 tmpfs /run
mkdir -p /run/munge /run/slurm/state /run/slurm/spool

cat >/etc/slurm/slurm.conf <<CONF
ClusterName=loopback
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
StateSaveLocation=/run/slurm/state
SlurmdSpoolDir=/run/slurm/spool
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
CONF

mungekey --create --keyfile /run/munge/key
munged --force --key-file /run/munge/key --log-file /run/munge/log --seed-file /run/munge/seed
slurmctld
slurmd
for _ in $(seq 60); do
    [ "$(sinfo --noheader --format %T)" = idle ] && break
    sleep 1
done
[ "$(sinfo --noheader --format %T)" = idle ] || {
    echo "The Slurm node did not start." >&2
    exit 1
}

./reproduce.sh --workflow-profile workflow/profiles/slurm \
    --slurm-init-seconds-before-status-checks 5 --seconds-between-status-checks 5 \
    --configfile config/quick.yaml --config results=results/check-slurm
echo "Slurm completed $(squeue --noheader --states COMPLETED | wc -l) jobs."
