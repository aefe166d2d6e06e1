<SHAPEFILE>
  <station name="RIDGE">
    <init name="latitude"><field>B50F4</field><val>46.512</val></init>
    <init name="longitude"><field>B50F5</field><val>8.204</val></init>
    <init name="elevation"><field>B50F6</field><val>1840</val></init>

    <channel name="vertical">
      <snipfile>heading.snip</snipfile>
      <stage><snipfile>sensor.snip</snipfile></stage>
      <stage><snipfile>logger.snip</snipfile></stage>
      <stage><snipfile>sensitivity.snip</snipfile></stage>
    </channel>

    <!-- The same snippets, for a component with its own code, orientation and calibration. -->
    <channel name="north">
      <snipfile>heading.snip</snipfile>
      <init name="channel"><field>B52F4</field><val>BHN</val></init>
      <init name="dip"><field>B52F15</field><val>0</val></init>
      <stage>
        <snipfile>sensor.snip</snipfile>
        <init name="sensor gain"><field>B58F4</field><val>1492</val></init>
      </stage>
      <stage><first>1</first><last>2</last><snipfile>logger.snip</snipfile></stage>
      <stage>
        <snipfile>sensitivity.snip</snipfile>
        <init name="sensitivity"><field>B58F4</field><val>6.2579E+08</val></init>
      </stage>
    </channel>
  </station>
</SHAPEFILE>
