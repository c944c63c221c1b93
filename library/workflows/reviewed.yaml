description: As checked, and a second agent reviews it
steps:
  - id: work
    role: worker
    until: idle
    task: |
      {task}

      {contract}
  - id: check
    check: work
    on_fail: rework
    max_retries: 6
  - id: review
    agent: other
    role: reviewer
    in: work
    task: |
      Review the work in this directory as it is now: the branch {steps.work.branch} since it left {target},
      with its uncommitted and new files. Its goal was:

      {task}

      Fail the step only for blocking findings, and give all of them as the reason.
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
    max_retries: 6
  - id: merge
    merge: work
    on_fail: rework
