#!/usr/bin/env bash
# Installs the package in empty folders, from a tarball and from a git URL, and uses it as a new user would.
# The tarball holds the working tree, and the git URL the last commit.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
formats=$root/test/data/formats
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

check() {
  local name=$1 source=$2
  mkdir "$scratch/$name"
  cd "$scratch/$name"
  echo '{ "private": true, "type": "module" }' >package.json
  npm install --no-audit --no-fund --prefer-offline "$source"

  npx --no panelmix demo --report demo.html >demo.txt
  grep -q "<svg" demo.html
  grep -q "npx panelmix test diagonal" demo.txt
  grep -q "p-value" demo.txt

  # Each of these formats loads dependencies, which the install must have brought.
  node --input-type=module --eval '
    import { readTable } from "panelmix/node";
    for (const file of process.argv.slice(1)) await readTable(file);
  ' "$formats"/{one-sheet.xlsx,zstd.parquet,zstd.arrow}

  # No development package is installed here, so the declarations must not need one.
  cp "$root/examples/union-chain.ts" .
  cp -R node_modules/panelmix/data .
  "$root/node_modules/.bin/tsc" --strict --module nodenext --target es2022 union-chain.ts
  node union-chain.js >example.txt
  grep -q "p-value" example.txt
  echo "ok   installed from $name"
}

cd "$root"
npm pack --silent --pack-destination "$scratch" >/dev/null
check tarball "$scratch"/panelmix-*.tgz
if git -C "$root" rev-parse --verify --quiet HEAD >/dev/null 2>&1; then
  check git "git+file://$root#$(git -C "$root" rev-parse HEAD)"
else
  echo "Skipped the git URL, since this is not a git checkout"
fi
