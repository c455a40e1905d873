<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented language, laid out as Apertium does. -->
<modes>
  <mode name="xyz-disam-trace">
    <pipeline>
      <program name="lt-proc -w"><file name="xyz.automorf.bin"/></program>
      <program name="cg-conv -a"/>
      <program name="vislcg3 --trace -g"><file name="apertium-xyz.xyz.rlx"/></program>
    </pipeline>
  </mode>
  <mode name="xyz-tagger">
    <pipeline>
      <program name="lt-proc -w"><file name="xyz.automorf.bin"/></program>
      <program name="cg-proc -s 1"><file name="xyz.seg.rlx.bin"/></program>
      <program name="cg-proc -w"><file name="xyz.rlx.bin"/></program>
      <program name="apertium-tagger -g $2"><file name="xyz.prob"/></program>
    </pipeline>
  </mode>
</modes>
