# Sourced by tools/test and tools/bench/run, after setup.sh: finds or fetches the Vulkan drivers that --driver names.

source "$root/tools/debian.sh"

swiftshader=$venv/swiftshader

# The drivers that run among Debian 13's libraries. A shim stands in for the kernel, and poses as the chip that its
# variable names. NVK is of Mesa 25, because Mesa 26 divides by zero on the shim's answers.
mesa_drivers='
lavapipe-25      25      lvp
lavapipe-newest  newest  lvp
radv-22          22      radeon     amdgpu     AMDGPU_GPU_ID    navi21
radv-25          25      radeon     amdgpu     AMDGPU_GPU_ID    navi21
radv-newest      newest  radeon     amdgpu     AMDGPU_GPU_ID    navi21
nvk              25      nouveau    nouveau    NOUVEAU_CHIPSET  170
honeykrisp       newest  asahi      asahi
turnip           newest  freedreno  freedreno  FD_GPU_ID        740'

mesa_driver() { awk -v name="${1%%:*}" 'NF && $1 == name' <<<"$mesa_drivers"; }

add_driver() {
    [[ $1 = lavapipe || $1 = swiftshader || -f $1 || -n $(mesa_driver "$1") ]] ||
        fail "--driver takes lavapipe, swiftshader, $(awk 'NF { printf "%s, ", $1 }' <<<"$mesa_drivers")or the path" \
            "of a driver's ICD file, not '$1'."
    drivers+=("$1")
}

no_swiftshader() {
    say "SwiftShader cannot be fetched: $*."
    say "Chrome and Chromium carry it, as vk_swiftshader_icd.json. Give that file's path to --driver."
    exit 1
}

# Debian has it only inside a part of Chromium. That is unpacked and not installed, so no root is needed, and other
# programs see no new device.
fetch_swiftshader() (
    has apt-get && has dpkg-deb || no_swiftshader "it comes from a Debian package, and there is no apt-get here"
    say "fetching SwiftShader, from Debian's chromium-common, into .venv/swiftshader"
    work=$(mktemp -d "$swiftshader.XXXXXX")
    trap 'rm -rf "$work"' EXIT
    cd "$work"
    mkdir -p lists/partial cache driver
    apt=(apt-get -qq -o APT::Sandbox::User="$(id -un)")
    if ! "${apt[@]}" download chromium-common 2>/dev/null; then
        # The system's package lists are absent or stale, and only root may update those.
        apt+=(-o Dir::State::Lists="$work/lists" -o Dir::Cache="$work/cache")
        "${apt[@]}" update >&2 || true
        "${apt[@]}" download chromium-common >&2 ||
            no_swiftshader "apt-get could not download chromium-common, which Debian has and Ubuntu has not"
    fi
    dpkg-deb --fsys-tarfile ./*.deb |
        tar -x -C driver --strip-components 4 ./usr/lib/chromium/{libvk_swiftshader.so,vk_swiftshader_icd.json} ||
        no_swiftshader "this system's chromium-common does not hold it"
    rm -rf "$swiftshader"
    mv driver "$swiftshader"
)

# use_mesa_driver NAME[:CHIP]: sets `manifest`, and the environment for a Python that runs among Debian 13's libraries.
use_mesa_driver() {
    local name mesa icd shim variable chip
    read -r name mesa icd shim variable chip <<<"$(mesa_driver "$1")"
    [ ${#drivers[@]} = 1 ] || fail "$name runs among its own libraries, so it cannot be combined with another driver."
    [[ $1 = "$name" || -n $variable ]] || fail "$name has no choice of chips."
    [ "$1" = "$name" ] || chip=${1#*:}
    unpack_mesa "$mesa"
    export DRIVER_LIBRARIES=$debian/mesa-$mesa/$libraries
    export VK_LAYER_PATH=$debian/mesa-25/usr/share/vulkan/explicit_layer.d
    export NODEVICE_SELECT=1 # The host's layer for ordering devices is of another Mesa.
    # Debian's own manifests may give the path at which the driver would have been installed.
    manifest=$debian/mesa-$mesa/$icd.json
    sed 's|"[^"]*\(libvulkan_[a-z]*\.so\)"|"\1"|' "$debian/mesa-$mesa/usr/share/vulkan/icd.d/${icd}_icd"*.json >"$manifest"
    [ -n "$shim" ] || return 0
    # A Python without close_range closes each file in its vfork child. The shim sees that in the memory that they
    # share, and forgets the parent's device. A forked child has its own memory.
    echo 'int fork(void); int vfork(void) { return fork(); }' | cc -shared -fPIC -x c -o "$debian/no-vfork.so" -
    export DRIVER_SHIM=lib${shim}_noop_drm_shim.so:$debian/no-vfork.so VKRENDER_DEVICE=0
    # Xvfb cannot share a GPU's buffers. Without "linear", RADV 25 crashes on any swapchain, vkcube's included.
    export MESA_VK_WSI_DEBUG=sw,linear
    [ -z "$variable" ] || export "$variable=$chip"
}

use_drivers() {
    local driver manifest manifests=
    for driver in "${drivers[@]}"; do
        case $driver in
        lavapipe)
            manifest=$(has_manifest "icd.d/lvp_icd.$(uname -m).json" || has_manifest icd.d/lvp_icd.json) ||
                fail "lavapipe's ICD file was not found. Give its path to --driver."
            ;;
        swiftshader)
            manifest=$swiftshader/vk_swiftshader_icd.json
            [ -f "$manifest" ] || fetch_swiftshader
            ;;
        *)
            if [ -f "$driver" ]; then
                manifest=$(cd "$(dirname "$driver")" && pwd)/$(basename "$driver")
            else
                use_mesa_driver "$driver"
                test_python=$venv/bin/python-debian
                write_launcher "$test_python"
            fi
            ;;
        esac
        # The loader passes over a driver that it cannot load, and the tests that need two would then only skip.
        env -u VK_DRIVER_FILES VK_ICD_FILENAMES="$manifest" \
            "$test_python" -c 'import vkrender; vkrender.devices()' 2>/dev/null ||
            fail "the driver of $manifest gives no Vulkan device. VK_LOADER_DEBUG=error vkrender doctor may say why."
        manifests+=${manifests:+:}$manifest
    done
    unset VK_DRIVER_FILES
    export VK_ICD_FILENAMES=$manifests
}
