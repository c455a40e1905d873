<?xml version="1.0" encoding="UTF-8"?>
<dictionary>
  <alphabet/>
  <sdefs><sdef n="det"/><sdef n="n"/><sdef n="v"/><sdef n="past"/><sdef n="imp"/><sdef n="sent"/></sdefs>
  <section id="main" type="standard">
    <e><p><l>ke<s n="det"/></l><r>sa</r></p></e>
    <e><p><l>tarv<s n="n"/></l><r>bruna</r></p></e>
    <e><p><l>tarven<s n="v"/><s n="past"/></l><r>brunede</r></p></e>
    <e><p><l>omlen<s n="v"/><s n="imp"/></l><r>fila</r></p></e>
    <e><p><l>omlen<s n="v"/><s n="past"/></l><r>fila</r></p></e>
    <e><p><l>.<s n="sent"/></l><r>.</r></p></e>
  </section>
</dictionary>
