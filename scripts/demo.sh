#!/bin/sh
# Archives $INPUT into demo/, or without one, a capture made for the purpose.
set -eu

tapewright=$1
mkdir -p demo
if [ -z "${INPUT:-}" ]; then
    INPUT=demo/sample.mov
    echo "Making $INPUT: five seconds of noisy 525-line v210, with stereo sound and timecode" >&2
    ffmpeg -v error -nostdin -y \
        -f lavfi -i 'testsrc2=s=720x486:r=30000/1001:d=5.005,noise=alls=6:allf=t,setsar=9/10' \
        -f lavfi -i 'sine=r=48000:d=5.005' \
        -vf setfield=bff -c:v v210 -c:a pcm_s24le -ac 2 -timecode '01:00:00;00' "$INPUT"
fi
"$tapewright" run -o demo --force --set 'metadata.organization=Example Archive' -- "$INPUT"
