# Copy to .gitlab-ci.yml. Set the CI/CD variable HYPERPDL_GIT to the URL of hyperpdl's repository.
stages: [build, check, report]

default:
  image: rust:1-bookworm

variables:
  DESIGN: rtl/top.v
  SPEC: top.hpdl

build:
  stage: build
  script:
    - cargo install --locked --git "$HYPERPDL_GIT" --root tool hyperpdl
  artifacts:
    paths: [tool/bin/hyperpdl]

check:
  stage: check
  parallel: 2
  script:
    - apt-get update && apt-get install -y yosys
    - tool/bin/hyperpdl check "$DESIGN" "$SPEC" --shard "$CI_NODE_INDEX/$CI_NODE_TOTAL" --strict --timeout 600 --witness witnesses --json > "shard-$CI_NODE_INDEX.json"
  artifacts:
    when: always
    paths: ["shard-*.json", witnesses/]

report:
  stage: report
  when: always
  script:
    - tool/bin/hyperpdl merge shard-*.json --junit junit.xml --html report.html
  artifacts:
    when: always
    paths: [report.html]
    reports:
      junit: junit.xml
