<errors>
  <error id="msyn-inf-prfprc">
    <header><title xml:lang="en">A participle is needed</title></header>
    <body><description xml:lang="en">After "have", "$1" should be a participle.</description></body>
  </error>
  <error id="msyn-sg-pl">
    <header><title xml:lang="en">A plural is needed</title></header>
    <body><description xml:lang="en">After a number, "$1" should be in the plural.</description></body>
  </error>
</errors>
