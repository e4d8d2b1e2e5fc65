#!/bin/sh
# Prints the folder that holds Debian's pico-sdk-source and tinyusb-source. Where they are not
# installed, as on Bookworm, Trixie's are fetched from this machine's own mirror into the user's cache.
set -eu

installed=/usr/src
cache=${XDG_CACHE_HOME:-$HOME/.cache}/lumend/pico-sdk
[ -d $installed/pico-sdk ] && [ -d $installed/tinyusb ] && exec echo $installed

mkdir -p "$cache"
exec 9>"$cache.lock"
flock 9
if [ ! -d "$cache$installed" ]; then
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    cd "$work"
    mkdir -p lists/partial
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)
    keys=/usr/share/keyrings/debian-archive-keyring.gpg
    echo "deb [signed-by=$keys] ${mirror:?apt knows no mirror of Debian} trixie main" >sources.list
    set -- -qq -o Dir::Etc::SourceList="$work/sources.list" -o Dir::Etc::SourceParts=- \
        -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work" -o APT::Sandbox::User="$(id -un)"
    apt-get "$@" update >&2
    apt-get "$@" download pico-sdk-source tinyusb-source >&2
    for package in *.deb; do dpkg -x "$package" unpacked; done
    mv unpacked/usr "$cache"
fi
echo "$cache$installed"
