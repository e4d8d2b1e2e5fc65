#!/bin/sh
# With shunt FETs a low pin is light, and Linux holds a PWM pin low until its channel is enabled.
# This drives high the channels that "lumend.shunt=DEVICE:0,1,2,3" on the kernel's command line
# names. It runs first thing in the initramfs, and from udev for a chip whose driver comes later.

[ "$1" = prereqs ] && exit 0

set -f
read -r words </proc/cmdline
for word in $words; do
    case $word in lumend.shunt=*) wanted=${word#*=} ;; esac
done
[ -n "$wanted" ] || exit 0
set +f

IFS=,
for chip in /sys/bus/platform/devices/${wanted%:*}/pwm/pwmchip*; do
    [ -d "$chip" ] || continue
    for number in ${wanted##*:}; do
        channel=$chip/pwm$number
        [ -d "$channel" ] || echo "$number" >"$chip/export" || continue
        read -r enabled <"$channel/enable"
        [ "$enabled" = 0 ] || continue # lumend is driving it
        echo 25000 >"$channel/period" &&
            echo 0 >"$channel/duty_cycle" &&
            echo inversed >"$channel/polarity" &&
            echo 1 >"$channel/enable"
    done
done
exit 0
