Config:
  Spec: ../pipespec.xml
  Variants: [enggram]

Tests:
  - "We have written two {letter}£{letters}."
