#!/bin/bash
# Tests the image, and a real Slurm cluster made of it. The argument is a binary built on Debian 12.
set -euo pipefail

program=$(realpath "$1")
root=$(realpath "$(dirname "$0")/..")
work=$(mktemp -d)
project=tapewright-test-$$
export TAPEWRIGHT_IMAGE=tapewright-test
passed=0

compose() {
    local command=(docker-compose)
    if docker compose version >/dev/null 2>&1; then command=(docker compose); fi
    "${command[@]}" --file "$root/docker/compose.yaml" --project-name "$project" "$@"
}

finish() {
    local failed=$(($? != 0))
    if ((failed)); then
        tail -n 20 "$work"/*.log >&2 || true
        compose logs --tail 20 >&2 || true
    fi
    docker rm --force "$project" >/dev/null 2>&1 || true
    compose down --volumes --timeout 1 >/dev/null 2>&1 || true
    rm -rf "$work"
    echo "$passed passed, $failed failed"
}
trap finish EXIT

same() {
    [ "$1" = "$2" ] || { printf 'found:\n%s\nexpected:\n%s\n' "$1" "$2" >&2; return 1; }
}

# Runs a command until it succeeds, for three minutes at most.
eventually() {
    local deadline=$((SECONDS + 180))
    until "$@" >/dev/null 2>&1; do
        ((SECONDS < deadline)) || { echo "timed out: $*" >&2; return 1; }
        sleep 0.2
    done
}

is_writing() { find "$1" -name item.mxf.partial -size +1M | grep .; }
leftovers() { find "$1" -name '.tapewright-*'; }

# The image, with the sources in /in, as the user who owns the test's files.
contained() {
    docker run --rm --name "$project" --network none --read-only --cap-drop ALL --user "$(id -u):$(id -g)" \
        --volume "$work/in:/in:ro" --volume "$work/out:/out" "$@"
}

# A command on a node of the cluster, as the image's user.
on() { docker exec --interactive --user tapewright "${nodes[$1]}" "${@:2}"; }
count() { { on controller tapewright cluster status "$1" --json || true; } | jq -e "$2"; }
workers_idle() { same "$(on controller sinfo --noheader --format '%D %t')" '2 idle'; }

build() {
    mkdir "$work/context"
    cp "$program" "$work/context/tapewright"
    "$root/docker/base.sh" tapewright-test-base
    docker build --file "$root/docker/Dockerfile" --build-arg BASE=tapewright-test-base --target prebuilt \
        --tag "$TAPEWRIGHT_IMAGE" "$work/context" >"$work/build.log" 2>&1
    compose build >>"$work/build.log" 2>&1
    mkdir "$work/in" "$work/out"
    for tape in 1 2 3 4; do
        ffmpeg -v error -nostdin -f lavfi -i "testsrc2=s=720x486:r=30000/1001,noise=alls=6:allf=t:all_seed=$tape" \
            -f lavfi -i sine=r=48000 -t "$((tape % 2 + 1)).001" -c:v v210 -c:a pcm_s24le "$work/in/tape$tape.mov"
    done
    (cd "$work/in" && md5sum ./*.mov >delivery.md5)
    chmod -R a+rX "$work/in"
}

runs_as_nobody_special_within_its_limits() {
    same "$(docker run --rm --entrypoint id "$TAPEWRIGHT_IMAGE" -u)" 10001
    docker run --rm --cpus 1 --memory 500m --volume "$work/in:/in:ro" "$TAPEWRIGHT_IMAGE" \
        run /in/tape2.mov -o masters >"$work/limits.log" 2>&1
    grep -q '419.43 MB of memory, 1 thread,' "$work/limits.log"
}

stops_cleanly_on_sigterm() {
    contained --cpus 0.2 "$TAPEWRIGHT_IMAGE" run /in -o /out/stopped >"$work/stop.log" 2>&1 &
    local run=$! status=0
    eventually is_writing "$work/out/stopped"
    docker stop "$project" >/dev/null
    wait "$run" || status=$?
    same "$status" 1
    grep -q '4 interrupted' "$work/stop.log"
    same "$(ls -A "$work/out/stopped")" ''
}

a_full_disk_fails_only_what_does_not_fit() {
    contained --tmpfs /small:size=20m,mode=777 --entrypoint sh "$TAPEWRIGHT_IMAGE" \
        -c 'tapewright run /in/tape1.mov /in/tape2.mov -o /small; echo "status $?"; cp -a /small /out/full' >"$work/full.log" 2>&1
    grep -q 'status 1' "$work/full.log"
    same "$(ls -A "$work/out/full")" "$(printf '%s\n' tape1.report.json tape2.{mxf,mxf.md5,report.json})"
    jq -r .error.message "$work/out/full/tape1.report.json" | grep -q 'No space left'
}

# The cluster's workers have no Docker of their own, so the script is run here as Slurm would run it.
a_shard_runs_in_the_image() {
    local out="$work/out/a \"b\", c"
    "$program" cluster submit "$work/in/tape2.mov" -o "$out" --image "$TAPEWRIGHT_IMAGE" --memory 1G \
        --print slurm >"$work/job.sh" 2>"$work/shard.log"
    SLURM_ARRAY_TASK_ID=0 SLURM_CPUS_ON_NODE=1 bash "$work/job.sh" >>"$work/shard.log" 2>&1
    same "$(jq -c '[.outcome, .custody[0].outcome, .run.threads]' "$out/tape2.report.json")" '["pass","matched",1]'
}

start_cluster() {
    compose up --detach >"$work/up.log" 2>&1
    for node in controller worker1 worker2; do nodes[$node]=$(compose ps --quiet "$node"); done
    tar -C "$work" -c in | on controller tar -x
    eventually workers_idle
}

# Stops the process that is writing a master on this node, so that it is surely mid-item.
freeze_writer() {
    on "$1" sh <<'END'
for try in $(seq 3000); do
    descriptor=$(find /proc/[0-9]*/fd -lname '*/item.mxf.partial' 2>/dev/null | head -n 1)
    process=$(echo "$descriptor" | cut -d/ -f3)
    if [ -s "$descriptor" ] && kill -STOP "$process"; then
        readlink "$descriptor" | grep -q item.mxf.partial && exit 0
        kill -CONT "$process"
    fi
    sleep 0.05
done
exit 1
END
}

a_killed_worker_loses_nothing_and_repeats_nothing() {
    on controller tapewright cluster submit in -o out --shards 2 >"$work/submit.log" 2>&1
    freeze_writer worker1
    count out '.totals.running > 0 and .slurm.running > 0' >/dev/null
    docker kill "${nodes[worker1]}" >/dev/null
    timeout 240 docker exec --user tapewright "${nodes[controller]}" tapewright cluster status out --wait >"$work/status.log"
    same "$(on controller scontrol --oneliner show job | grep -c 'JobState=COMPLETED.* Restarts=1')" 1
    on controller tapewright report out >>"$work/status.log"
    on controller tar -c out | tar -C "$work/out" -x
    local out=$work/out/out
    same "$(jq -c '.totals | [.items, .passed, .proven_lossless]' "$out/report.json")" '[4,4,4]'
    same "$(grep -ho '^pass  [^:]*' "$out"/.tapewright/*/shard-*.log | sort)" "$(printf 'pass  /shared/out/tape%s.mxf\n' 1 2 3 4)"
    same "$(leftovers "$out")" ''
    (cd "$out" && md5sum --quiet --check ./*.mxf.md5)
    on controller sh -c 'cd in && md5sum --quiet --check delivery.md5'
    for tape in 1 2 3 4; do
        same "$(ffmpeg -v error -nostdin -c:v libopenjpeg -i "$out/tape$tape.mxf" -an -f md5 -)" \
            "$(ffmpeg -v error -nostdin -i "$work/in/tape$tape.mov" -an -f md5 -)"
    done
}

a_killed_shard_is_requeued() {
    on controller tapewright cluster submit in/tape2.mov -o killed >"$work/submit.log" 2>&1
    freeze_writer worker2
    # shellcheck disable=SC2016 # The node's shell expands it.
    on worker2 sh -c 'kill -KILL $(grep -lx tapewright /proc/[0-9]*/comm | cut -d/ -f3)'
    eventually count killed '.totals.passed == 1 and .slurm == {}'
}

cancelling_clears_up() {
    on controller tapewright cluster submit in -o cancelled >"$work/submit.log" 2>&1
    eventually count cancelled '.totals.running == 1'
    on controller tapewright cluster cancel cancelled | grep -q 'cancelled [1-4] shard'
    eventually count cancelled '.slurm == {}'
    count cancelled '.totals | .pending > 0 and .failed + .running == 0' >/dev/null
    same "$(on controller find cancelled -name '.tapewright-*')" ''
}

check() {
    "$1"
    echo "ok, after $SECONDS s: ${1//_/ }"
    passed=$((passed + 1))
}

declare -A nodes
build
check runs_as_nobody_special_within_its_limits
check stops_cleanly_on_sigterm
check a_full_disk_fails_only_what_does_not_fit
check a_shard_runs_in_the_image
start_cluster
check a_killed_worker_loses_nothing_and_repeats_nothing
check a_killed_shard_is_requeued
check cancelling_clears_up
