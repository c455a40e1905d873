<?xml version="1.0" encoding="UTF-8"?>
<!-- A pair of invented languages. build.sh builds it. -->
<modes>
  <mode name="xyz-zyx" gendebug="yes">
    <pipeline>
      <program name="lt-proc -w"><file name="xyz-zyx.automorf.bin"/></program>
      <program name="cg-proc -w -1 -n"><file name="xyz-zyx.rlx.bin"/></program>
      <program name="lt-proc $1"><file name="xyz-zyx.autogen.bin"/></program>
    </pipeline>
  </mode>
</modes>
