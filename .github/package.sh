#!/usr/bin/env bash
# Builds this machine's binary archive and .vsix in dist/. The argument is VS Code's name for the platform.
set -euo pipefail
cd "$(dirname "$0")/.."

cargo build --release --locked
program=$PWD/target/release/phigram
[ ! -f "$program.exe" ] || program+=.exe
"$program" test grammars-examples

name=phigram-$("$program" --version | cut -d' ' -f2)-$1
mkdir -p "dist/$name"
cp "$program" README.md LICENSE-* docs/phigram.schema.json "dist/$name"
"$program" man >"dist/$name/phigram.1"
for shell in bash zsh fish; do
  "$program" completions "$shell" >"dist/$name/phigram.$shell"
done
tar -C dist -czf "dist/$name.tar.gz" "$name"
rm -r "dist/$name"

cd editors/vscode
npm ci --no-audit --no-fund --loglevel=error
npm run package -- --target "$1"
mv phigram.vsix "../../dist/$name.vsix"
