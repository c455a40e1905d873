- id: phigram-check
  name: phigram check
  description: Lint Constraint Grammar files and run their samples
  entry: packaging/hook check
  language: script
  # A change can break a grammar that it does not touch, and pre-commit never names a deleted file.
  pass_filenames: false
  always_run: true
- id: phigram-fmt
  name: phigram fmt
  description: Even out the spacing of Constraint Grammar files
  entry: packaging/hook fmt
  language: script
  files: '(?i)\.(cg3|rlx|cg2|lg)$'
  require_serial: true
