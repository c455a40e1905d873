#!/usr/bin/env bash
# The steps of action.yml. Its inputs come as variables, so that none is ever read as shell code.
set -euo pipefail

if [ "$1" = identify ]; then
  cd "$GITHUB_ACTION_PATH"
  files=$(find . \( -name .git -o -name target -o -name node_modules -o -name .cache \) -prune -o -type f -print | LC_ALL=C sort)
  echo "hash=$(git hash-object --stdin-paths <<<"$files" | git hash-object --stdin)" >>"$GITHUB_OUTPUT"
  exit
fi

phigram=$("$GITHUB_ACTION_PATH/packaging/find-binary" "$RUNNER_TEMP/phigram" "${GITHUB_SERVER_URL:-}/${REPOSITORY:-}" "${REF:-}")
[ "$1" != install ] || exit 0

arguments=()
[ "${ALLOW_COMMANDS:-}" != true ] || arguments+=(--allow-commands)

status=0
if [ -n "${SCORE:-}" ]; then
  scoring=("${arguments[@]}" "--grammar=$SCORE" --format markdown)
  [ -z "${FAIL_UNDER:-}" ] || scoring+=("--fail-under=$FAIL_UNDER")
  [ -z "${COMPARE:-}" ] || scoring+=("--compare=$COMPARE:$SCORE")
  "$phigram" eval "${scoring[@]}" >>"$GITHUB_STEP_SUMMARY" || status=$?
fi

[ -z "$BASELINE" ] || arguments+=("--baseline=$BASELINE")
[ "$DENY_WARNINGS" != true ] || arguments+=(--deny warnings)
arguments+=(--)
while IFS= read -r path; do
  [ -z "$path" ] || arguments+=("$path")
done <<<"$PATHS"

[ -z "$SARIF" ] || "$phigram" check --format sarif "${arguments[@]}" >"$SARIF" || [ $? = 1 ]
"$phigram" check --format github "${arguments[@]}"
exit "$status"
