# Sourced by tools/drivers.sh: unpacks Debian's packages under .venv/debian, and runs Python among them.
#
# Nothing is installed, so no root is needed and other programs see no new driver. Debian 13's libraries need its own
# C library, so Python is started through Debian 13's dynamic linker, whatever the host is.

debian=$venv/debian
libraries=usr/lib/$(uname -m)-linux-gnu

# The mirror comes from apt's own settings, so that a proxy or a local mirror is respected.
debian_mirror() {
    apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE)' |
        awk '$2 ~ /^(bookworm|trixie|forky|sid|(old)*stable|testing|unstable)$/ && $1 ~ /debian/ && !found++ { print $1 }'
}

# private_apt ARGUMENT...: apt-get for a system on which nothing is installed, with its state in the current folder.
private_apt() {
    apt-get -qq -o Dir::Etc::SourceList="$PWD/sources.list" -o Dir::Etc::SourceParts=- \
        -o Dir::Etc::Preferences=- -o Dir::Etc::PreferencesParts="$PWD/partial" -o Dir::State::Lists="$PWD/lists" \
        -o Dir::State::status="$PWD/status" -o Dir::State::extended_states="$PWD/states" -o Dir::Cache="$PWD/cache" \
        -o Dir::Cache::archives="$PWD" -o APT::Sandbox::User="$(id -un)" -o Debug::NoLocking=1 "$@" >&2
}

# unpack NAME SUITE ARGUMENT...: fills .venv/debian/NAME with the packages that apt-get fetches for these arguments.
unpack() (
    folder=$debian/$1 suite=$2 keyring=/usr/share/keyrings/debian-archive-keyring.gpg
    shift 2
    [ "$(cat "$folder/stamp" 2>/dev/null)" != "$suite $*" ] || exit 0
    has apt-get && has dpkg-deb && mirror=$(debian_mirror) && [ -n "$mirror" ] && [ -f $keyring ] ||
        fail "this driver comes from Debian's packages, so it needs Debian 12 or later. A container will do."
    say "fetching packages of Debian $suite into ${folder#"$root"/}"
    mkdir -p "$debian"
    work=$(mktemp -d "$folder.XXXXXX")
    trap 'rm -rf "$work"' EXIT
    cd "$work"
    mkdir -p lists/partial partial cache files
    touch status
    echo "deb [signed-by=$keyring] $mirror $suite main" >sources.list
    private_apt update --error-on=any && private_apt "$@" || fail "apt-get could not fetch them."
    for package in *.deb; do dpkg-deb --extract "$package" files; done
    echo "$suite $*" >files/stamp
    rm -rf "$folder"
    mv files "$folder"
)

# unpack_mesa VERSION: 22, 25 or newest. The first and the last lie over Debian 13, which has Mesa 25.
unpack_mesa() {
    unpack mesa-25 trixie install --download-only --no-install-recommends --yes \
        libvulkan1 vulkan-validationlayers mesa-vulkan-drivers mesa-drm-shim libdisplay-info2 libpng16-16t64
    case $1 in
    22) unpack mesa-22 bookworm download mesa-vulkan-drivers libllvm15 ;;
    newest) unpack mesa-newest trixie-backports download mesa-vulkan-drivers mesa-drm-shim libdrm2 libdrm-amdgpu1 ;;
    esac
}

# The OpenGL drivers of Mesa 25, for the benchmark's peers. They lie over Debian 13 too.
unpack_opengl() {
    unpack opengl-25 trixie download libegl-mesa0 mesa-libgallium libgbm1 libwayland-server0 libdrm-intel1 \
        libpciaccess0 libsensors5
}

# write_launcher SCRIPT: writes a script that runs the environment's Python among Debian 13's libraries. Python takes
# the script for itself, so its child processes get the same libraries, while the host's programs, such as Xvfb, do not.
write_launcher() {
    local base=$debian/mesa-25
    {
        echo '#!/usr/bin/env bash'
        printf 'base=%q linker=%q python=%q\n' "$base" "$(echo "$base/$libraries"/ld-linux-*)" \
            "$(readlink -f "$venv/bin/python")"
        echo 'exec "$linker" --library-path "${DRIVER_LIBRARIES:+$DRIVER_LIBRARIES:}$base/'"$libraries"'" \'
        echo '    ${DRIVER_SHIM:+--preload "$DRIVER_SHIM"} --argv0 "$0" "$python" "$@"'
    } >"$1"
    chmod +x "$1"
}
