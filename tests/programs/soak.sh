#!/bin/sh
# The soak's programs: busybox sh soak.sh start SEED, and later busybox sh soak.sh stop.
# Each job repeats in the background, and adds a line to /tmp/rounds when a round ends well.

repeat() {
    job=$1 round=0
    while [ ! -e /tmp/stop ]; do
        round=$((round + 1))
        if ! "$job" $((seed + round)) >"/tmp/$job.log" 2>&1; then
            echo "FAILED $job with seed $((seed + round))"
            cat "/tmp/$job.log"
            break
        fi
        echo "$job" >>/tmp/rounds
    done
    echo "$job" >>/tmp/ended
}

exercise() { exerciser "$@" && rm -r "$2"; }
file_data() { exercise data /mnt/data "$1" 60; }
memory_file_data() { exercise data /tmp/data "$1" 40; }
names() { exercise names /mnt/names "$1" 40; }
forking() { suite /tmp fork_copies; }
swapping() { suite /tmp through_swap; }

sorting() {
    seq "$1" $(($1 + 1500)) >/mnt/numbers &&
        sort -r /mnt/numbers | gzip | gunzip | sort -n | cmp - /mnt/numbers
}

jobs="file_data memory_file_data names forking swapping sorting"
if [ "$1" = start ]; then
    seed=$2
    : >/tmp/ended
    for name in $jobs; do repeat "$name" & done
else
    : >/tmp/stop
    until [ "$(wc -l </tmp/ended)" -eq "$(echo "$jobs" | wc -w)" ]; do sleep 0.1; done
    sort /tmp/rounds | uniq -c | while read -r count name; do echo "soak job=$name rounds=$count"; done
fi
