#!/usr/bin/env bash
# Checks that programs written against the first release keep working: its examples compile and run
# unchanged, and the public interface of the three crates has no break.
#
# scripts/check_api.py compares the interfaces, because building cargo-semver-checks takes ten minutes.
# That tool runs too where it is installed.
set -euo pipefail
cd "$(dirname "$0")/.."
release=9d2964d
target=$PWD/target
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
if ! git cat-file -e "$release^{commit}" 2>/dev/null; then
    echo "NOT CHECKED: this checkout lacks commit $release; run git fetch --unshallow" >&2
    exit 0
fi
mkdir "$work/released"
git archive "$release" | tar -x -C "$work/released"

cargo build --release --locked --workspace --message-format=json >"$work/artifacts"
libraries=()
for crate in dmfsim sim_core sim_protocols serde; do
    library=$(grep -o "[^\"]*/lib$crate\(-[0-9a-f]*\)\?\.rlib" "$work/artifacts" | tail -n 1)
    libraries+=(--extern "$crate=$library")
done
for example in application experiment own_protocol; do
    rustc --edition 2024 -C opt-level=1 -C strip=symbols -L "$target/release/deps" "${libraries[@]}" \
        -o "$work/$example" "$work/released/examples/$example.rs"
done
(
    cd "$work"
    ./application
    ./experiment
    ./own_protocol run released/examples/own_protocol.ron
    test -s results/star/plots/sweep.pdf
) >/dev/null
echo "the examples of $release compile and run"

# Writes rustdoc's description of a crate. That format needs a flag which stable Rust otherwise hides.
describe() {
    local sources=$1 crate=$2 out=$3
    RUSTC_BOOTSTRAP=sim_core,sim_protocols,dmfsim \
        RUSTDOCFLAGS="-Z unstable-options --output-format json --cap-lints allow" \
        cargo doc --quiet --locked --no-deps --lib --document-private-items --package "$crate" \
        --manifest-path "$sources/Cargo.toml" --target-dir "$target"
    mv "$target/doc/${crate//-/_}.json" "$out"
}
for crate in sim-core sim-protocols dmfsim; do
    describe "$work/released" "$crate" "$work/then.json"
    describe "$PWD" "$crate" "$work/now.json"
    python3 scripts/check_api.py "$work/then.json" "$work/now.json"
    # Each crate has grown since, so the way back is a break. That shows that the check can fail.
    if python3 scripts/check_api.py "$work/now.json" "$work/then.json" >/dev/null; then
        echo "check_api.py did not notice that items of $crate were removed" >&2
        exit 1
    fi
    if command -v cargo-semver-checks >/dev/null; then
        cargo semver-checks --release-type minor --baseline-rustdoc "$work/then.json" \
            --current-rustdoc "$work/now.json"
    fi
done
