- id: rpbcheck-diff
  name: rpbcheck diff
  description: Refuses a commit in which a proved property of a relay circuit regresses.
  entry: rpbcheck diff --git HEAD --staged --proofs .rpbcheck-proofs
  language: python
  # A deleted netlist is in no list of files, so rpbcheck finds the changes itself.
  pass_filenames: false
  always_run: true
  stages: [pre-commit, pre-merge-commit]
  minimum_pre_commit_version: "3.2.0"
