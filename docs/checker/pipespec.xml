<!-- A real checker has <tokenize> and <suggest> here, which run the real programs. -->
<pipespec language="en" default-pipe="enggram">
  <pipeline name="enggram" language="en">
    <sh prog="bin/hfst-tokenise --giella-cg words.txt"/>
    <cg><grammar n="grammarchecker.bin"/></cg>
    <sh prog="bin/divvun-suggest -g words.txt -m errors.xml"/>
  </pipeline>
</pipespec>
