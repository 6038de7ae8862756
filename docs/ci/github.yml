# Copy to .github/workflows/hyperpdl.yml. Set the repository variable HYPERPDL_GIT to the URL of hyperpdl's repository.
name: information flow
on: [push, pull_request]

env:
  DESIGN: rtl/top.v
  SPEC: top.hpdl

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - run: pip wheel --no-deps "git+${{ vars.HYPERPDL_GIT }}"
      - uses: actions/upload-artifact@v4
        with: { name: tool, path: "*.whl" }

  check:
    needs: build
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix: { shard: [1, 2] }
    env:
      SHARD: ${{ matrix.shard }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with: { name: tool }
      - run: pipx install ./hyperpdl-*.whl
      - run: hyperpdl check "$DESIGN" "$SPEC" --shard "$SHARD/2" --strict --timeout 600 --witness witnesses --json > "shard-$SHARD.json"
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.shard }}
          path: |
            shard-*.json
            witnesses/

  report:
    needs: check
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v4
        with: { merge-multiple: true }
      - run: pipx install ./hyperpdl-*.whl
      - run: hyperpdl merge shard-*.json --junit junit.xml --html report.html
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: report
          path: |
            junit.xml
            report.html
