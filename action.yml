name: phigram
description: Lint Constraint Grammar files, run their samples, and score them on gold text
inputs:
  paths:
    description: Files and folders to check, one on each line
    default: .
  baseline:
    description: A file of known findings, which are left out
    default: ""
  deny-warnings:
    description: Fail on warnings too
    default: "true"
  sarif:
    description: Also write the findings to this file, as SARIF
    default: ""
  score:
    description: A grammar to score on the gold text in its phigram.toml; the report goes to the job's summary
    default: ""
  fail-under:
    description: Fail if that grammar's accuracy is below this, such as 95%
    default: ""
  compare:
    description: List the words that it has gained and lost since this git revision
    default: ""
  allow-commands:
    description: Run the programs that grammars and phigram.toml name
    default: "false"
runs:
  using: composite
  steps:
    - id: source
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/.github/action.sh" identify
    - id: cache
      uses: actions/cache/restore@v4
      with:
        path: ${{ runner.temp }}/phigram
        key: phigram-${{ runner.os }}-${{ runner.arch }}-${{ steps.source.outputs.hash }}
    # The binary is saved before the lint, since a job that fails saves nothing at its end.
    - if: steps.cache.outputs.cache-hit != 'true'
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/.github/action.sh" install
      env:
        REPOSITORY: ${{ github.action_repository }}
        REF: ${{ github.action_ref }}
    - if: steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@v4
      with:
        path: ${{ runner.temp }}/phigram
        key: ${{ steps.cache.outputs.cache-primary-key }}
    - shell: bash
      run: bash "$GITHUB_ACTION_PATH/.github/action.sh" check
      env:
        PATHS: ${{ inputs.paths }}
        BASELINE: ${{ inputs.baseline }}
        DENY_WARNINGS: ${{ inputs.deny-warnings }}
        SARIF: ${{ inputs.sarif }}
        SCORE: ${{ inputs.score }}
        FAIL_UNDER: ${{ inputs.fail-under }}
        COMPARE: ${{ inputs.compare }}
        ALLOW_COMMANDS: ${{ inputs.allow-commands }}
