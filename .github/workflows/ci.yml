name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  ci:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    # The scripts install Debian 12's packages. The tests mount disks and make network namespaces,
    # and their detached agents need an init to reap them.
    container:
      image: debian:12
      options: --init --privileged
    env:
      CI: "true"
      # The container has no engine of its own, and the reference folder is not in the repository.
      ASYSONATA_TESTS_LACK: docker,reference
    steps:
      # Without git the checkout is a bare archive, in which scripts/lint finds no files.
      - name: Install git
        run: |
          apt-get update -qq
          apt-get install -y -qq --no-install-recommends ca-certificates git
          git config --system --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Lint and test
        run: .ci/run
