#!/usr/bin/env bash
# one_node_slurm.sh FOLDER COMMAND...
# Runs COMMAND beside a private Slurm, then leaves the record of its jobs in FOLDER/jobs.txt.
# Once a second it kills any job that uses more memory than it asked for.
# Start it under `unshare --net`: the daemons then see nothing but their own loopback.
set -euo pipefail
state=$1
shift
export SLURM_CONF=$state/slurm.conf PATH=$state/bin:$PATH:/usr/sbin

ip link set lo up
ip address add 127.0.0.2/8 dev lo # without a second address, Slurm's look-up of localhost fails
mkdir -p "$state"/{bin,controller,node}
cat >"$SLURM_CONF" <<CONF
ClusterName=psep
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=task=1
JobAcctGatherParams=OverMemoryKill
SlurmdParameters=config_overrides
MinJobAge=3600
EnforcePartLimits=ALL
SchedulerParameters=batch_sched_delay=0,sched_interval=1
NodeName=localhost NodeAddr=127.0.0.1 CPUs=8 RealMemory=64000
PartitionName=short Nodes=localhost Default=YES State=UP
CONF

# Snakemake's job-step plugin drops SLURM_CONF, which a real cluster doesn't need.
printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v srun)" >"$state/bin/srun"
chmod +x "$state/bin/srun"

daemons=()
stop() {
    scancel --user root || true
    kill "${daemons[@]}" || true
    wait
}
trap stop EXIT

(umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munged.pid" --seed-file "$state/munge.seed" >"$state/munged.log" 2>&1 &
daemons+=($!)
for _ in {1..100}; do [ -S "$state/munge.socket" ] || sleep 0.1; done
slurmctld -D -c >/dev/null 2>&1 &
daemons+=($!)
slurmd -D -N localhost >/dev/null 2>&1 &
daemons+=($!)
for _ in {1..60}; do [ "$(sinfo --noheader --format %T 2>/dev/null)" = idle ] && break || sleep 0.5; done

"$@"
scontrol --oneliner show jobs >"$state/jobs.txt"
