#!/usr/bin/env bash
# Installs dmfsim from git and from its packages, then runs each binary from an empty folder with
# the sources, the data and the system's fonts out of reach. It installs what is committed.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# A copy of the build folder saves compiling the dependencies again.
export CARGO_TARGET_DIR=$work/target
mkdir "$CARGO_TARGET_DIR"
if [ -d "$checkout/target/release" ]; then
    tar -C "$checkout/target" -cf - --format=posix --exclude=incremental --exclude=examples release |
        tar -C "$CARGO_TARGET_DIR" -xf -
fi
libraries=(sim-base sim-core sim-data sim-predict sim-protocols sim-report sim-study)
# Cargo would take our own crates in that copy for the ones that it is to install.
forget_own_crates() {
    cargo clean --quiet --release --manifest-path "$checkout/Cargo.toml" -p dmfsim "${libraries[@]/#/-p}"
}
unset DMFSIM_DATA

git clone --quiet "$checkout" "$work/sources/clone"
cd "$work/sources/clone"
CARGO_TARGET_DIR=$work/sources/target cargo package --workspace --exclude dmfsim-python --locked --no-verify --quiet
cd "$work/sources"
for archive in target/package/*.crate; do
    tar -xzf "$archive"
done

forget_own_crates
cargo install --quiet --locked --git "file://$work/sources/clone" --root "$work/from-git" dmfsim
forget_own_crates
# The libraries are in no registry, so their archives stand in for it.
patches=()
for library in "${libraries[@]}"; do
    patches+=(--config "patch.crates-io.$library.path='$(echo "$PWD/$library"-[0-9]*)'")
done
# This one only has to show that the archives lack no file, so it need not be fast.
for crate in dmfsim "${libraries[@]}"; do
    patches+=(--config "profile.release.package.$crate.opt-level=0")
done
cargo install --quiet --locked --path dmfsim-[0-9]* --root "$work/from-packages" "${patches[@]}"

cd "$work"
rm -rf sources target
for way in from-git from-packages; do
    mkdir "$way/empty"
    # shellcheck disable=SC2016 # The inner shell expands these.
    HOME=$work/$way/empty XDG_CACHE_HOME='' unshare --map-root-user --mount sh -ec '
        for hidden in "$1" /usr/share/fonts /usr/local/share/fonts /etc/fonts; do
            if [ -d "$hidden" ]; then mount -t tmpfs none "$hidden"; fi
        done
        cd "$HOME"
        ../bin/dmfsim run quickstart --set repetitions=1
        ../bin/dmfsim compare internet:30
        ../bin/dmfsim paper --quick fig1 fig4
    ' sh "$checkout" >"$way/log" 2>&1 || {
        cat "$way/log" >&2
        exit 1
    }
    # The font is in the PDF only if the text was drawn.
    grep -q DejaVuSerif "$way/empty/results/paper-quick/fig4/plots/fig4.pdf"
    echo "installed $way: quickstart, compare and paper --quick ran"
done
diff -r --exclude=timing.csv from-git/empty/results from-packages/empty/results
