Config:
  Spec: ../pipespec.xml
  Variants: [enggram]

Tests:
  - "We have {write}£{written} a letter."
  - "She has {see}£{seen} it."
  - "They have {do}£{done} the work."
  - "We have never {see}£{seen} it."
  - "We have work to do."
  - "They have time for it."
  - "She has hope."
  - "She has written two letters."
