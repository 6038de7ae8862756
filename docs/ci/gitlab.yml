# Copy to .gitlab-ci.yml. Set the CI/CD variable HYPERPDL_GIT to the URL of hyperpdl's repository.
stages: [build, check, report]

default:
  image: python:3-bookworm
  before_script: [pip install wheels/*.whl]

variables:
  DESIGN: rtl/top.v
  SPEC: top.hpdl

build:
  stage: build
  image: rust:1-bookworm
  before_script: [apt-get update && apt-get install -y python3-pip]
  script:
    - pip wheel --no-deps --wheel-dir wheels "git+$HYPERPDL_GIT"
  artifacts:
    paths: [wheels/]

check:
  stage: check
  parallel: 2
  script:
    - hyperpdl check "$DESIGN" "$SPEC" --shard "$CI_NODE_INDEX/$CI_NODE_TOTAL" --strict --timeout 600 --witness witnesses --json > "shard-$CI_NODE_INDEX.json"
  artifacts:
    when: always
    paths: ["shard-*.json", witnesses/]

report:
  stage: report
  when: always
  script:
    - hyperpdl merge shard-*.json --junit junit.xml --html report.html
  artifacts:
    when: always
    paths: [report.html]
    reports:
      junit: junit.xml
