description: An agent works in a worktree, Panegram checks it, and you merge
steps:
  - id: work
    role: worker
    until: idle
    task: |
      {task}

      {contract}
  - id: check
    check: work
    on_complete: merge
    on_fail: rework
  - id: rework
    to: work
    until: idle
    task: |
      Your work has not been accepted. Mend this:

      {fail_reason}

      The goal is still: {task}
      {contract}
    on_complete: check
  - id: merge
    merge: work
    on_fail: rework
