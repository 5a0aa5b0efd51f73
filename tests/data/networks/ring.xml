<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes>
   <node id="Zürich"/>
   <node id="Basel"/>
   <node id="Bern"/>
   <node id="Luzern"/>
  </nodes>
  <links>
   <link id="L1"><source>Zürich</source><target>Basel</target>
    <preInstalledModule><capacity>2.0</capacity></preInstalledModule></link>
   <link id="L2"><source>Zürich</source><target>Basel</target>
    <preInstalledModule><capacity>1.0</capacity></preInstalledModule></link>
   <link id="L3"><source>Basel</source><target>Bern</target>
    <preInstalledModule><capacity>3.0</capacity></preInstalledModule></link>
   <link id="L4"><source>Bern</source><target>Luzern</target>
    <preInstalledModule><capacity>3.0</capacity></preInstalledModule></link>
   <link id="L5"><source>Luzern</source><target>Zürich</target>
    <preInstalledModule><capacity>5.0</capacity></preInstalledModule></link>
   <link id="L6"><source>Bern</source><target>Bern</target>
    <preInstalledModule><capacity>1.0</capacity></preInstalledModule></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>Zürich</source><target>Bern</target></demand>
 </demands>
</network>
