name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: 1.95.0
  CARGO_INCREMENTAL: 0

jobs:
  linux:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v6
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - run: .ci/run

  windows:
    runs-on: windows-latest
    env:
      # The tools that the package is made with.
      RUSTUP_TOOLCHAIN: 1.95.0-x86_64-pc-windows-gnu
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v6
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: choco install ffmpeg --no-progress
      - run: cargo test --release --locked
      - run: 'cargo test --release --locked --test it -- --ignored bridge::'

  macos:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v6
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: brew install ffmpeg
      - run: make test
      - run: make dist
      - uses: actions/upload-artifact@v6
        with:
          name: macos
          path: target/dist/

  packages:
    runs-on: ubuntu-24.04
    # Its C library is the oldest that the Linux packages run on, and it has the ARM64 libraries.
    container: rust:1.95.0-bookworm
    steps:
      - uses: actions/checkout@v6
      - run: make dist
      - uses: actions/upload-artifact@v6
        with:
          name: linux-and-windows
          path: target/dist/

  release:
    if: startsWith(github.ref, 'refs/tags/')
    needs: [linux, windows, macos, packages]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v7
        with:
          path: dist
          merge-multiple: true
      - run: |
          gh release view "$GITHUB_REF_NAME" >/dev/null || gh release create "$GITHUB_REF_NAME" --verify-tag --notes ""
          gh release upload "$GITHUB_REF_NAME" dist/* --clobber
