name: build

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

env:
  DOTNET_NOLOGO: 1
  CARGO_TARGET_DIR: ${{ github.workspace }}/target

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest Ubuntu, because the library needs the glibc that it was built with, or a later one.
          - { runtime: linux-x64, runner: ubuntu-22.04 }
          - { runtime: linux-arm64, runner: ubuntu-22.04-arm }
          - { runtime: osx-x64, runner: macos-15-intel }
          - { runtime: osx-arm64, runner: macos-15 }
          - { runtime: win-x64, runner: windows-2025 }
          - { runtime: win-arm64, runner: windows-11-arm }
    name: ${{ matrix.runtime }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 180
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - name: Install Rust
        run: |
          rustup toolchain install 1.95 --profile minimal --component clippy,rustfmt
          rustup default 1.95
      - uses: actions/cache@v4
        with:
          path: |
            ~/.cargo/registry
            target
          key: cargo-1.95-${{ matrix.runtime }}-${{ hashFiles('native/Cargo.lock', 'native/Cargo.toml') }}
      - name: Lint and test
        if: runner.os == 'Linux'
        run: .ci/run
      - name: Test
        if: runner.os != 'Linux'
        run: dotnet fsi build.fsx test
      - uses: actions/upload-artifact@v4
        with:
          name: native-${{ matrix.runtime }}
          path: artifacts/native
          if-no-files-found: error

  pack:
    needs: test
    runs-on: ubuntu-22.04
    env:
      DATAFUSION_NATIVE_LIBRARY: artifacts/native/linux-x64/libdatafusion_dotnet.so
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - uses: actions/download-artifact@v4
        with:
          pattern: native-*
          merge-multiple: true
          path: artifacts/native
      - name: Pack the libraries of all platforms, and test the packages
        run: dotnet fsi build.fsx test packages
      - uses: actions/upload-artifact@v4
        with:
          name: packages
          path: artifacts/packages
          if-no-files-found: error
