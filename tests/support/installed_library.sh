# shellcheck shell=bash
# For tests that use the installed libraries. Each test is a function whose name begins with test_.

# install_library BUILD: installs under $scratch/root, points pkg-config and the dynamic linker there,
# and changes to $scratch.
install_library() {
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    meson install -C "$1" --no-rebuild --quiet --destdir "$scratch/root"
    PKG_CONFIG_PATH=$(dirname "$(find "$scratch/root" -name libswerve.pc)")
    export PKG_CONFIG_PATH LD_LIBRARY_PATH=$PKG_CONFIG_PATH/..
    sed -i "s|^prefix=|&$scratch/root|" "$PKG_CONFIG_PATH"/*.pc
    cd "$scratch" || return
}

# build PROGRAM PACKAGE SOURCE...
build() {
    local flags
    read -ra flags <<<"$(pkg-config --cflags --libs "$2")"
    cc -Wall -Werror "${@:3}" "${flags[@]}" -o "$1"
}

# A test's result is its exit status. `set -e` does not apply inside it.
run_tests() {
    local test status=0
    for test in $(compgen -A function test_); do
        if "$test"; then
            echo "$test ... ok"
        else
            echo "FAIL: $test"
            status=1
        fi
    done
    return $status
}
