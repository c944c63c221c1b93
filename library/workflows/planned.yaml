description: A planner proposes up to four tasks, and each is checked and merged
steps:
  - id: propose
    role: planner
    in: here
    until: idle
    task: |
      Plan this work as one to four tasks, and change no file:

      {task}

      {contract}

      {fail_reason}

      End your reply with the plan in this form. Each agent will know nothing but its own task.

      ```yaml
      tasks:
        - id: short-name
          goal: What to do, and how to tell that it is done
          allowed: ["src/part/**"] # globs from the repository's root
          forbidden: []
          checks: [] # shell commands that must succeed
          after: [] # earlier tasks whose result it needs
      ```
  - id: approve
    plan: propose
    on_fail: propose
  - id: tasks
    each: approve
    workflow: checked
