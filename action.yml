name: migrate-guard
description: Check Diesel and SQLx migrations for operations that fail, block, destroy data or break running code
branding:
  icon: shield
  color: green

inputs:
  paths:
    description: Folders or files to check, one a line. The default is the project's migrations folder.
    default: ""
  since:
    description: Check only migrations added since the merge base with this ref. Needs a checkout with fetch-depth 0.
    default: ""
  format:
    description: github, text, concise, markdown, json, sarif or gitlab
    default: github
  output:
    description: A file to write the report to, in place of the log
    default: ""
  deny-warnings:
    description: Fail on warnings too
    default: "false"
  working-directory:
    description: The folder to run in
    default: .

runs:
  using: composite
  steps:
    # Checking needs no native module, so no install script runs.
    - name: Build migrate-guard
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        npm ci --omit=dev --include=optional --ignore-scripts --no-audit --no-fund
        node scripts/build.js

    # Inputs go through the environment so that the shell never reads them as code.
    - name: Check migrations
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        INPUT_PATHS: ${{ inputs.paths }}
        INPUT_SINCE: ${{ inputs.since }}
        INPUT_FORMAT: ${{ inputs.format }}
        INPUT_OUTPUT: ${{ inputs.output }}
        INPUT_DENY_WARNINGS: ${{ inputs.deny-warnings }}
      run: |
        args=(check --format "$INPUT_FORMAT")
        if [ -n "$INPUT_SINCE" ]; then args+=(--since "$INPUT_SINCE"); fi
        if [ "$INPUT_DENY_WARNINGS" = true ]; then args+=(--deny-warnings); fi
        args+=(--)
        while IFS= read -r path; do
          if [ -n "$path" ]; then args+=("$path"); fi
        done <<< "$INPUT_PATHS"
        if [ -n "$INPUT_OUTPUT" ]; then exec > "$INPUT_OUTPUT"; fi
        node "$GITHUB_ACTION_PATH/bin/migrate.js" "${args[@]}"
