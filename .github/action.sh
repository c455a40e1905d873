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

status=0
if [ -n "${SCORE:-}" ]; then
  scoring=("--grammar=$SCORE" --format markdown)
  [ "${ALLOW_COMMANDS:-}" != true ] || scoring+=(--allow-commands)
  [ -z "${FAIL_UNDER:-}" ] || scoring+=("--fail-under=$FAIL_UNDER")
  [ -z "${COMPARE:-}" ] || scoring+=("--compare=$COMPARE:$SCORE")
  "$phigram" eval "${scoring[@]}" >>"$GITHUB_STEP_SUMMARY" || status=$?
fi

arguments=()
[ "${ALLOW_COMMANDS:-}" != true ] || arguments+=(--allow-commands)
[ -z "$BASELINE" ] || arguments+=("--baseline=$BASELINE")
[ "$DENY_WARNINGS" != true ] || arguments+=(--deny warnings)
# The array is never empty, which the bash of macOS would refuse to expand under `set -u`.
arguments+=(--)
while IFS= read -r path; do
  [ -z "$path" ] || arguments+=("$path")
done <<<"$PATHS"

if [ -n "$SARIF" ]; then
  # Status 1 means findings, which the next command tells. A failed write must not pass for that.
  sarif=$("$phigram" check --format sarif "${arguments[@]}") || [ $? = 1 ]
  mkdir -p -- "$(dirname -- "$SARIF")"
  if [ -s "$SARIF" ] && ! grep -q sarif-2.1.0 -- "$SARIF"; then
    echo "$SARIF is no SARIF file, so it is not overwritten; name another file" >&2
    exit 2
  fi
  printf '%s\n' "$sarif" >"$SARIF.part"
  mv -- "$SARIF.part" "$SARIF"
fi
"$phigram" check --format github "${arguments[@]}"
exit "$status"
