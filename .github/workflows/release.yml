# Builds the binaries, the wheels, the source package and the image of a tag.
#
# This workflow has never been run; it has only been linted. It publishes nothing: its files stay with the run,
# unless the owner starts it by hand on a tag and asks for a draft release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:
    inputs:
      draft:
        description: Put the files in a draft release of the chosen tag
        type: boolean
        default: false

permissions:
  contents: read

jobs:
  version:
    name: Check the tag against the version
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - if: github.ref_type == 'tag'
        run: grep --line-regexp --fixed-strings "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml

  platform:
    name: Binary and wheel for ${{ matrix.name }}
    needs: version
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        include:
          # Zig links the Linux wheels against an old glibc, so that they install on old systems too.
          - { name: linux-x86_64, runner: ubuntu-24.04, wheel: --zig --compatibility manylinux_2_28 }
          - { name: linux-aarch64, runner: ubuntu-24.04-arm, wheel: --zig --compatibility manylinux_2_28 }
          - { name: macos-aarch64, runner: macos-15 }
          - { name: windows-x86_64, runner: windows-2025, suffix: .exe }
    defaults:
      run:
        shell: bash
    env:
      NAME: ${{ matrix.name }}
      SUFFIX: ${{ matrix.suffix }}
      WHEEL: ${{ matrix.wheel }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.10"
      - name: Build the binary
        run: |
          cargo build --release --locked --bin psmdp
          mkdir dist
          tar -czf "dist/psmdp-$NAME.tar.gz" README.md -C target/release "psmdp$SUFFIX"
      - name: Build the wheel
        run: |
          pip install 'maturin[zig]'
          read -ra flags <<<"$WHEEL"
          maturin build --release --strip --out dist "${flags[@]}"
      - name: Solve the corridor with each
        run: |
          "target/release/psmdp$SUFFIX" solve examples/corridor.toml --length 4 --out binary.json
          pip install dist/*.whl
          python -c "
          import psmdp
          assert psmdp.solve('examples/corridor.toml', length=4).front == psmdp.Result.load('binary.json').front"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: dist/

  source:
    name: Source package and image
    needs: version
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Build the source package
        run: pipx run maturin sdist --out dist
      - name: Build the image
        run: |
          docker build --file deploy/Dockerfile --tag psmdp .
          docker run --rm psmdp --version
          docker save psmdp | gzip >dist/psmdp-image-linux-x86_64.tar.gz
        shell: bash
      - uses: actions/upload-artifact@v4
        with:
          name: source-and-image
          path: dist/

  draft:
    name: Draft a release
    if: github.event_name == 'workflow_dispatch' && inputs.draft && github.ref_type == 'tag'
    needs: [platform, source]
    runs-on: ubuntu-24.04
    permissions:
      contents: write # to create the draft
    steps:
      - uses: actions/download-artifact@v5
        with:
          path: dist
          merge-multiple: true
      - run: |
          cd dist
          sha256sum -- * >../SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --title "psmdp $GITHUB_REF_NAME" --notes "" ./* ../SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
