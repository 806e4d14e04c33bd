# Shared by the scripts that build for another system. Source it; it runs nothing by itself.

# Installs those of the Debian packages that are missing, and never removes one.
install_packages() {
    local package missing=() as_root=()
    for package in "$@"; do
        if ! dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed'; then
            missing+=("$package")
        fi
    done
    if [ ${#missing[@]} -eq 0 ]; then
        return
    fi
    if [ "$(id -u)" -ne 0 ]; then
        as_root=(sudo)
    fi
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends --no-remove "${missing[@]}"
}

# Defines `cross_cargo`, which can build for these targets. That is the usual Cargo if rustup can get
# their standard libraries. Otherwise it is Debian's, which builds them from source. Debian's is
# named by its whole path, so the toolchain of other commands stays as it is.
choose_cargo() {
    if timeout 300 rustup target add "$@" >/dev/null 2>&1; then
        cross_cargo() {
            cargo "$@"
        }
        return
    fi
    echo "rustup cannot add $*, so Debian's Rust is used" >&2
    install_packages rustc-web cargo-web rust-web-src
    cross_cargo() {
        # Before the subcommand, `-Zbuild-std` would be ignored.
        RUSTC=/usr/bin/rustc RUSTDOC=/usr/bin/rustdoc RUSTC_BOOTSTRAP=1 \
            /usr/bin/cargo "$1" -Zbuild-std "${@:2}"
    }
}
