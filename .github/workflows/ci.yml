name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  linux:
    runs-on: ubuntu-latest
    # xtask installs the rest by Debian's names. Ubuntu packages Chromium only as a snap.
    container: rust:1.95-bookworm
    steps:
      - run: apt-get update && apt-get install --yes --no-install-recommends chromium nodejs npm
      - run: rustup component add clippy rustfmt
      - run: git config --global --add safe.directory '*'
      # `dist --check` clones the checkout.
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: Swatinem/rust-cache@v2
      - uses: mamba-org/setup-micromamba@v2
      - run: .ci/run
      - run: cargo xtask wine
      - run: cargo xtask dist --check
      - uses: actions/upload-artifact@v4
        with:
          name: archives-from-Linux
          path: target/dist/plusv-preview-*

  # Runs what ships, which MinGW has built on Linux.
  windows:
    needs: linux
    runs-on: windows-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: actions/download-artifact@v4
        with:
          name: archives-from-Linux
      - run: |
          python -m zipfile --extract plusv-preview-*-windows-*.zip unpacked
          mv unpacked/plusv-preview-* package
          cd package && sha256sum --check --quiet SHA256SUMS
      - run: |
          package/plusv.exe encode tests/fixtures/0.2/full-band.flac coded.mp3
          package/plusv.exe decode coded.mp3 decoded.wav
      - run: |
          python -m pip install --requirement tests/pedalboard/requirements.txt
          python -c 'import os, pedalboard, sys; pedalboard.load_plugin(os.path.abspath(sys.argv[1]))' \
            "package/PlusV Preview.vst3/Contents/x86_64-win/PlusV Preview.vst3"

  macos:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # For the scripts' lint. Their tests run only on Linux.
      - uses: actions/setup-node@v4
        with:
          node-version: "22"
      - run: rustup toolchain install 1.95 --profile default && rustup default 1.95
      - uses: Swatinem/rust-cache@v2
      # Homebrew's plain ffmpeg has no Vorbis encoder.
      - run: |
          brew install ffmpeg-full mpg123 flac sox libsndfile musepack
          echo "$(brew --prefix ffmpeg-full)/bin" >> "$GITHUB_PATH"
      - run: .ci/run
      - run: cargo xtask dist --check
      - uses: actions/upload-artifact@v4
        with:
          name: archives-from-macOS
          path: target/dist/plusv-preview-*
