- id: phigram-check
  name: phigram check
  description: Lint Constraint Grammar files and run their samples
  entry: phigram check
  language: rust
  # A change can break a grammar that it does not touch, and pre-commit never names a deleted file.
  pass_filenames: false
  always_run: true
- id: phigram-fmt
  name: phigram fmt
  description: Even out the spacing of Constraint Grammar files
  entry: phigram fmt
  language: rust
  files: '(?i)\.(cg3|rlx|cg2|lg)$'
  require_serial: true
