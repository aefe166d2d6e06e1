<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">
 <Source>respfast example</Source>
 <Created>2024-01-01T00:00:00</Created>
 <Network code="XX" startDate="2018-01-01T00:00:00">
  <Description>A made-up valley network. No station or instrument in it is real.</Description>
  <Station code="RIDGE" startDate="2018-05-14T00:00:00">
   <Latitude>46.512</Latitude>
   <Longitude>8.204</Longitude>
   <Elevation>1840</Elevation>
   <Site><Name>Ridge vault</Name></Site>
   <Channel code="BHZ" locationCode="00" startDate="2018-05-14T00:00:00" endDate="2021-09-02T00:00:00">
    <Latitude>46.512</Latitude>
    <Longitude>8.204</Longitude>
    <Elevation>1840</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>40.0</SampleRate>
    <Sensor><Description>30 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>335544000.0</Value>
      <Frequency>1.0</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>252666000.0</NormalizationFactor>
       <NormalizationFrequency>1.0</NormalizationFrequency>
       <Zero number="0"><Real>0.0</Real><Imaginary>0.0</Imaginary></Zero>
       <Zero number="1"><Real>0.0</Real><Imaginary>0.0</Imaginary></Zero>
       <Pole number="0"><Real>-0.148074</Real><Imaginary>0.148118</Imaginary></Pole>
       <Pole number="1"><Real>-0.148074</Real><Imaginary>-0.148118</Imaginary></Pole>
       <Pole number="2"><Real>-351.858</Real><Imaginary>358.967</Imaginary></Pole>
       <Pole number="3"><Real>-351.858</Real><Imaginary>-358.967</Imaginary></Pole>
       <Pole number="4"><Real>-1000.0</Real><Imaginary>0.0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>800.0</Value><Frequency>1.0</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation>
       <InputSampleRate>200.0</InputSampleRate>
       <Factor>1</Factor>
       <Offset>0</Offset>
       <Delay>0.0</Delay>
       <Correction>0.0</Correction>
      </Decimation>
      <StageGain><Value>419430.0</Value><Frequency>1.0</Frequency></StageGain>
     </Stage>
     <Stage number="3">
      <Coefficients>
       <InputUnits><Name>count</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
       <Numerator>-0.000224466</Numerator>
       <Numerator>-0.000899364</Numerator>
       <Numerator>-0.00176721</Numerator>
       <Numerator>-0.00162387</Numerator>
       <Numerator>0.00200769</Numerator>
       <Numerator>0.0125697</Numerator>
       <Numerator>0.0333246</Numerator>
       <Numerator>0.0655742</Numerator>
       <Numerator>0.106925</Numerator>
       <Numerator>0.150539</Numerator>
       <Numerator>0.186106</Numerator>
       <Numerator>0.202643</Numerator>
       <Numerator>0.192301</Numerator>
       <Numerator>0.153751</Numerator>
       <Numerator>0.093613</Numerator>
       <Numerator>0.0250757</Numerator>
       <Numerator>-0.0360206</Numerator>
       <Numerator>-0.0762323</Numerator>
       <Numerator>-0.0887559</Numerator>
       <Numerator>-0.0752249</Numerator>
       <Numerator>-0.0444483</Numerator>
       <Numerator>-0.00875186</Numerator>
       <Numerator>0.0204905</Numerator>
       <Numerator>0.0363594</Numerator>
       <Numerator>0.037744</Numerator>
       <Numerator>0.0283848</Numerator>
       <Numerator>0.0143989</Numerator>
       <Numerator>0.00154576</Numerator>
       <Numerator>-0.00665787</Numerator>
       <Numerator>-0.00946099</Numerator>
       <Numerator>-0.00820807</Numerator>
       <Numerator>-0.00509461</Numerator>
       <Numerator>-0.00203052</Numerator>
       <Numerator>-3.92328e-05</Numerator>
       <Numerator>0.000749589</Numerator>
       <Numerator>0.000736468</Numerator>
       <Numerator>0.000425302</Numerator>
       <Numerator>0.000151656</Numerator>
       <Numerator>2.29939e-05</Numerator>
      </Coefficients>
      <Decimation>
       <InputSampleRate>200.0</InputSampleRate>
       <Factor>5</Factor>
       <Offset>0</Offset>
       <Delay>0.047513</Delay>
       <Correction>0.047513</Correction>
      </Decimation>
      <StageGain><Value>1.0</Value><Frequency>0.0</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
   <Channel code="BHZ" locationCode="00" startDate="2021-09-02T00:00:00">
    <Latitude>46.512</Latitude>
    <Longitude>8.204</Longitude>
    <Elevation>1840</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>40.0</SampleRate>
    <Sensor><Description>120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>629145000.0</Value>
      <Frequency>1.0</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>252666000.0</NormalizationFactor>
       <NormalizationFrequency>1.0</NormalizationFrequency>
       <Zero number="0"><Real>0.0</Real><Imaginary>0.0</Imaginary></Zero>
       <Zero number="1"><Real>0.0</Real><Imaginary>0.0</Imaginary></Zero>
       <Pole number="0"><Real>-0.0370184</Real><Imaginary>0.0370296</Imaginary></Pole>
       <Pole number="1"><Real>-0.0370184</Real><Imaginary>-0.0370296</Imaginary></Pole>
       <Pole number="2"><Real>-351.858</Real><Imaginary>358.967</Imaginary></Pole>
       <Pole number="3"><Real>-351.858</Real><Imaginary>-358.967</Imaginary></Pole>
       <Pole number="4"><Real>-1000.0</Real><Imaginary>0.0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1500.0</Value><Frequency>1.0</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation>
       <InputSampleRate>200.0</InputSampleRate>
       <Factor>1</Factor>
       <Offset>0</Offset>
       <Delay>0.0</Delay>
       <Correction>0.0</Correction>
      </Decimation>
      <StageGain><Value>419430.0</Value><Frequency>1.0</Frequency></StageGain>
     </Stage>
     <Stage number="3">
      <Coefficients>
       <InputUnits><Name>count</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
       <Numerator>-0.000224466</Numerator>
       <Numerator>-0.000899364</Numerator>
       <Numerator>-0.00176721</Numerator>
       <Numerator>-0.00162387</Numerator>
       <Numerator>0.00200769</Numerator>
       <Numerator>0.0125697</Numerator>
       <Numerator>0.0333246</Numerator>
       <Numerator>0.0655742</Numerator>
       <Numerator>0.106925</Numerator>
       <Numerator>0.150539</Numerator>
       <Numerator>0.186106</Numerator>
       <Numerator>0.202643</Numerator>
       <Numerator>0.192301</Numerator>
       <Numerator>0.153751</Numerator>
       <Numerator>0.093613</Numerator>
       <Numerator>0.0250757</Numerator>
       <Numerator>-0.0360206</Numerator>
       <Numerator>-0.0762323</Numerator>
       <Numerator>-0.0887559</Numerator>
       <Numerator>-0.0752249</Numerator>
       <Numerator>-0.0444483</Numerator>
       <Numerator>-0.00875186</Numerator>
       <Numerator>0.0204905</Numerator>
       <Numerator>0.0363594</Numerator>
       <Numerator>0.037744</Numerator>
       <Numerator>0.0283848</Numerator>
       <Numerator>0.0143989</Numerator>
       <Numerator>0.00154576</Numerator>
       <Numerator>-0.00665787</Numerator>
       <Numerator>-0.00946099</Numerator>
       <Numerator>-0.00820807</Numerator>
       <Numerator>-0.00509461</Numerator>
       <Numerator>-0.00203052</Numerator>
       <Numerator>-3.92328e-05</Numerator>
       <Numerator>0.000749589</Numerator>
       <Numerator>0.000736468</Numerator>
       <Numerator>0.000425302</Numerator>
       <Numerator>0.000151656</Numerator>
       <Numerator>2.29939e-05</Numerator>
      </Coefficients>
      <Decimation>
       <InputSampleRate>200.0</InputSampleRate>
       <Factor>5</Factor>
       <Offset>0</Offset>
       <Delay>0.047513</Delay>
       <Correction>0.047513</Correction>
      </Decimation>
      <StageGain><Value>1.0</Value><Frequency>0.0</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
   <Channel code="BHN" locationCode="00" startDate="2021-09-02T00:00:00">
    <Latitude>46.512</Latitude>
    <Longitude>8.204</Longitude>
    <Elevation>1840</Elevation>
    <Depth>0</Depth>
    <Azimuth>3.5</Azimuth>
    <Dip>0</Dip>
    <SampleRate>40.0</SampleRate>
    <Sensor><Description>120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>625790000.0</Value>
      <Frequency>1.0</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>252666000.0</NormalizationFactor>
       <NormalizationFrequency>1.0</NormalizationFrequency>
       <Zero number="0"><Real>0.0</Real><Imaginary>0.0</Imaginary></Zero>
       <Zero number="1"><Real>0.0</Real><Imaginary>0.0</Imaginary></Zero>
       <Pole number="0"><Real>-0.0370184</Real><Imaginary>0.0370296</Imaginary></Pole>
       <Pole number="1"><Real>-0.0370184</Real><Imaginary>-0.0370296</Imaginary></Pole>
       <Pole number="2"><Real>-351.858</Real><Imaginary>358.967</Imaginary></Pole>
       <Pole number="3"><Real>-351.858</Real><Imaginary>-358.967</Imaginary></Pole>
       <Pole number="4"><Real>-1000.0</Real><Imaginary>0.0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1492.0</Value><Frequency>1.0</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation>
       <InputSampleRate>200.0</InputSampleRate>
       <Factor>1</Factor>
       <Offset>0</Offset>
       <Delay>0.0</Delay>
       <Correction>0.0</Correction>
      </Decimation>
      <StageGain><Value>419430.0</Value><Frequency>1.0</Frequency></StageGain>
     </Stage>
     <Stage number="3">
      <Coefficients>
       <InputUnits><Name>count</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
       <Numerator>-0.000224466</Numerator>
       <Numerator>-0.000899364</Numerator>
       <Numerator>-0.00176721</Numerator>
       <Numerator>-0.00162387</Numerator>
       <Numerator>0.00200769</Numerator>
       <Numerator>0.0125697</Numerator>
       <Numerator>0.0333246</Numerator>
       <Numerator>0.0655742</Numerator>
       <Numerator>0.106925</Numerator>
       <Numerator>0.150539</Numerator>
       <Numerator>0.186106</Numerator>
       <Numerator>0.202643</Numerator>
       <Numerator>0.192301</Numerator>
       <Numerator>0.153751</Numerator>
       <Numerator>0.093613</Numerator>
       <Numerator>0.0250757</Numerator>
       <Numerator>-0.0360206</Numerator>
       <Numerator>-0.0762323</Numerator>
       <Numerator>-0.0887559</Numerator>
       <Numerator>-0.0752249</Numerator>
       <Numerator>-0.0444483</Numerator>
       <Numerator>-0.00875186</Numerator>
       <Numerator>0.0204905</Numerator>
       <Numerator>0.0363594</Numerator>
       <Numerator>0.037744</Numerator>
       <Numerator>0.0283848</Numerator>
       <Numerator>0.0143989</Numerator>
       <Numerator>0.00154576</Numerator>
       <Numerator>-0.00665787</Numerator>
       <Numerator>-0.00946099</Numerator>
       <Numerator>-0.00820807</Numerator>
       <Numerator>-0.00509461</Numerator>
       <Numerator>-0.00203052</Numerator>
       <Numerator>-3.92328e-05</Numerator>
       <Numerator>0.000749589</Numerator>
       <Numerator>0.000736468</Numerator>
       <Numerator>0.000425302</Numerator>
       <Numerator>0.000151656</Numerator>
       <Numerator>2.29939e-05</Numerator>
      </Coefficients>
      <Decimation>
       <InputSampleRate>200.0</InputSampleRate>
       <Factor>5</Factor>
       <Offset>0</Offset>
       <Delay>0.047513</Delay>
       <Correction>0.047513</Correction>
      </Decimation>
      <StageGain><Value>1.0</Value><Frequency>0.0</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
   <Channel code="BHE" locationCode="00" startDate="2021-09-02T00:00:00">
    <Latitude>46.512</Latitude>
    <Longitude>8.204</Longitude>
    <Elevation>1840</Elevation>
    <Depth>0</Depth>
    <Azimuth>90</Azimuth>
    <Dip>0</Dip>
    <SampleRate>40.0</SampleRate>
    <Sensor><Description>120 s broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>632081000.0</Value>
      <Frequency>1.0</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>252666000.0</NormalizationFactor>
       <NormalizationFrequency>1.0</NormalizationFrequency>
       <Zero number="0"><Real>0.0</Real><Imaginary>0.0</Imaginary></Zero>
       <Zero number="1"><Real>0.0</Real><Imaginary>0.0</Imaginary></Zero>
       <Pole number="0"><Real>-0.0370184</Real><Imaginary>0.0370296</Imaginary></Pole>
       <Pole number="1"><Real>-0.0370184</Real><Imaginary>-0.0370296</Imaginary></Pole>
       <Pole number="2"><Real>-351.858</Real><Imaginary>358.967</Imaginary></Pole>
       <Pole number="3"><Real>-351.858</Real><Imaginary>-358.967</Imaginary></Pole>
       <Pole number="4"><Real>-1000.0</Real><Imaginary>0.0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1507.0</Value><Frequency>1.0</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation>
       <InputSampleRate>200.0</InputSampleRate>
       <Factor>1</Factor>
       <Offset>0</Offset>
       <Delay>0.0</Delay>
       <Correction>0.0</Correction>
      </Decimation>
      <StageGain><Value>419430.0</Value><Frequency>1.0</Frequency></StageGain>
     </Stage>
     <Stage number="3">
      <Coefficients>
       <InputUnits><Name>count</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
       <Numerator>-0.000224466</Numerator>
       <Numerator>-0.000899364</Numerator>
       <Numerator>-0.00176721</Numerator>
       <Numerator>-0.00162387</Numerator>
       <Numerator>0.00200769</Numerator>
       <Numerator>0.0125697</Numerator>
       <Numerator>0.0333246</Numerator>
       <Numerator>0.0655742</Numerator>
       <Numerator>0.106925</Numerator>
       <Numerator>0.150539</Numerator>
       <Numerator>0.186106</Numerator>
       <Numerator>0.202643</Numerator>
       <Numerator>0.192301</Numerator>
       <Numerator>0.153751</Numerator>
       <Numerator>0.093613</Numerator>
       <Numerator>0.0250757</Numerator>
       <Numerator>-0.0360206</Numerator>
       <Numerator>-0.0762323</Numerator>
       <Numerator>-0.0887559</Numerator>
       <Numerator>-0.0752249</Numerator>
       <Numerator>-0.0444483</Numerator>
       <Numerator>-0.00875186</Numerator>
       <Numerator>0.0204905</Numerator>
       <Numerator>0.0363594</Numerator>
       <Numerator>0.037744</Numerator>
       <Numerator>0.0283848</Numerator>
       <Numerator>0.0143989</Numerator>
       <Numerator>0.00154576</Numerator>
       <Numerator>-0.00665787</Numerator>
       <Numerator>-0.00946099</Numerator>
       <Numerator>-0.00820807</Numerator>
       <Numerator>-0.00509461</Numerator>
       <Numerator>-0.00203052</Numerator>
       <Numerator>-3.92328e-05</Numerator>
       <Numerator>0.000749589</Numerator>
       <Numerator>0.000736468</Numerator>
       <Numerator>0.000425302</Numerator>
       <Numerator>0.000151656</Numerator>
       <Numerator>2.29939e-05</Numerator>
      </Coefficients>
      <Decimation>
       <InputSampleRate>200.0</InputSampleRate>
       <Factor>5</Factor>
       <Offset>0</Offset>
       <Delay>0.047513</Delay>
       <Correction>0.047513</Correction>
      </Decimation>
      <StageGain><Value>1.0</Value><Frequency>0.0</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
  </Station>
  <Station code="MINE" startDate="2019-03-01T00:00:00">
   <Latitude>46.431</Latitude>
   <Longitude>8.377</Longitude>
   <Elevation>1210</Elevation>
   <Site><Name>Old mine, second level</Name></Site>
   <Channel code="HHZ" locationCode="00" startDate="2019-03-01T00:00:00">
    <Latitude>46.431</Latitude>
    <Longitude>8.377</Longitude>
    <Elevation>1210</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>100.0</SampleRate>
    <Sensor><Description>360 s very broadband seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>1006630000.0</Value>
      <Frequency>1.0</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>252666000.0</NormalizationFactor>
       <NormalizationFrequency>1.0</NormalizationFrequency>
       <Zero number="0"><Real>0.0</Real><Imaginary>0.0</Imaginary></Zero>
       <Zero number="1"><Real>0.0</Real><Imaginary>0.0</Imaginary></Zero>
       <Pole number="0"><Real>-0.0123395</Real><Imaginary>0.0123432</Imaginary></Pole>
       <Pole number="1"><Real>-0.0123395</Real><Imaginary>-0.0123432</Imaginary></Pole>
       <Pole number="2"><Real>-351.858</Real><Imaginary>358.967</Imaginary></Pole>
       <Pole number="3"><Real>-351.858</Real><Imaginary>-358.967</Imaginary></Pole>
       <Pole number="4"><Real>-1000.0</Real><Imaginary>0.0</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>1200</Value><Frequency>1.0</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation>
       <InputSampleRate>400.0</InputSampleRate>
       <Factor>1</Factor>
       <Offset>0</Offset>
       <Delay>0.0</Delay>
       <Correction>0.0</Correction>
      </Decimation>
      <StageGain><Value>419430.0</Value><Frequency>1.0</Frequency></StageGain>
     </Stage>
     <Stage number="3">
      <FIR>
       <InputUnits><Name>count</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <Symmetry>ODD</Symmetry>
       <NumeratorCoefficient>8.34453e-06</NumeratorCoefficient>
       <NumeratorCoefficient>0.00153757</NumeratorCoefficient>
       <NumeratorCoefficient>0.00266032</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0169947</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0393022</NumeratorCoefficient>
       <NumeratorCoefficient>0.0529219</NumeratorCoefficient>
       <NumeratorCoefficient>0.286665</NumeratorCoefficient>
       <NumeratorCoefficient>0.425008</NumeratorCoefficient>
      </FIR>
      <Decimation>
       <InputSampleRate>400.0</InputSampleRate>
       <Factor>2</Factor>
       <Offset>0</Offset>
       <Delay>0.0175</Delay>
       <Correction>0.0175</Correction>
      </Decimation>
      <StageGain><Value>1.0</Value><Frequency>0.0</Frequency></StageGain>
     </Stage>
     <Stage number="4">
      <FIR>
       <InputUnits><Name>count</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <Symmetry>ODD</Symmetry>
       <NumeratorCoefficient>-2.10216e-05</NumeratorCoefficient>
       <NumeratorCoefficient>-8.74543e-05</NumeratorCoefficient>
       <NumeratorCoefficient>5.00988e-05</NumeratorCoefficient>
       <NumeratorCoefficient>0.00040313</NumeratorCoefficient>
       <NumeratorCoefficient>0.00016108</NumeratorCoefficient>
       <NumeratorCoefficient>-0.00098616</NumeratorCoefficient>
       <NumeratorCoefficient>-0.001098</NumeratorCoefficient>
       <NumeratorCoefficient>0.00146058</NumeratorCoefficient>
       <NumeratorCoefficient>0.00327007</NumeratorCoefficient>
       <NumeratorCoefficient>-0.000768456</NumeratorCoefficient>
       <NumeratorCoefficient>-0.00665034</NumeratorCoefficient>
       <NumeratorCoefficient>-0.00274892</NumeratorCoefficient>
       <NumeratorCoefficient>0.00996351</NumeratorCoefficient>
       <NumeratorCoefficient>0.0107247</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0101949</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0237439</NumeratorCoefficient>
       <NumeratorCoefficient>0.00250335</NumeratorCoefficient>
       <NumeratorCoefficient>0.040453</NumeratorCoefficient>
       <NumeratorCoefficient>0.0203741</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0574458</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0756873</NumeratorCoefficient>
       <NumeratorCoefficient>0.0702361</NumeratorCoefficient>
       <NumeratorCoefficient>0.307333</NumeratorCoefficient>
       <NumeratorCoefficient>0.425</NumeratorCoefficient>
      </FIR>
      <Decimation>
       <InputSampleRate>200.0</InputSampleRate>
       <Factor>2</Factor>
       <Offset>0</Offset>
       <Delay>0.115</Delay>
       <Correction>0.115</Correction>
      </Decimation>
      <StageGain><Value>1.0</Value><Frequency>0.0</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
   <Channel code="HNZ" locationCode="10" startDate="2019-03-01T00:00:00">
    <Latitude>46.431</Latitude>
    <Longitude>8.377</Longitude>
    <Elevation>1210</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>200.0</SampleRate>
    <Sensor><Description>Force-balance accelerometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>106955.0</Value>
      <Frequency>1.0</Frequency>
      <InputUnits><Name>m/s**2</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s**2</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>1579140.0</NormalizationFactor>
       <NormalizationFrequency>1.0</NormalizationFrequency>
       <Pole number="0"><Real>-879.646</Real><Imaginary>897.418</Imaginary></Pole>
       <Pole number="1"><Real>-879.646</Real><Imaginary>-897.418</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>0.255</Value><Frequency>1.0</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation>
       <InputSampleRate>800.0</InputSampleRate>
       <Factor>1</Factor>
       <Offset>0</Offset>
       <Delay>0.0</Delay>
       <Correction>0.0</Correction>
      </Decimation>
      <StageGain><Value>419430.0</Value><Frequency>1.0</Frequency></StageGain>
     </Stage>
     <Stage number="3">
      <FIR>
       <InputUnits><Name>count</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <Symmetry>ODD</Symmetry>
       <NumeratorCoefficient>8.34453e-06</NumeratorCoefficient>
       <NumeratorCoefficient>0.00153757</NumeratorCoefficient>
       <NumeratorCoefficient>0.00266032</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0169947</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0393022</NumeratorCoefficient>
       <NumeratorCoefficient>0.0529219</NumeratorCoefficient>
       <NumeratorCoefficient>0.286665</NumeratorCoefficient>
       <NumeratorCoefficient>0.425008</NumeratorCoefficient>
      </FIR>
      <Decimation>
       <InputSampleRate>800.0</InputSampleRate>
       <Factor>2</Factor>
       <Offset>0</Offset>
       <Delay>0.00875</Delay>
       <Correction>0.00875</Correction>
      </Decimation>
      <StageGain><Value>1.0</Value><Frequency>0.0</Frequency></StageGain>
     </Stage>
     <Stage number="4">
      <FIR>
       <InputUnits><Name>count</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <Symmetry>ODD</Symmetry>
       <NumeratorCoefficient>-2.10216e-05</NumeratorCoefficient>
       <NumeratorCoefficient>-8.74543e-05</NumeratorCoefficient>
       <NumeratorCoefficient>5.00988e-05</NumeratorCoefficient>
       <NumeratorCoefficient>0.00040313</NumeratorCoefficient>
       <NumeratorCoefficient>0.00016108</NumeratorCoefficient>
       <NumeratorCoefficient>-0.00098616</NumeratorCoefficient>
       <NumeratorCoefficient>-0.001098</NumeratorCoefficient>
       <NumeratorCoefficient>0.00146058</NumeratorCoefficient>
       <NumeratorCoefficient>0.00327007</NumeratorCoefficient>
       <NumeratorCoefficient>-0.000768456</NumeratorCoefficient>
       <NumeratorCoefficient>-0.00665034</NumeratorCoefficient>
       <NumeratorCoefficient>-0.00274892</NumeratorCoefficient>
       <NumeratorCoefficient>0.00996351</NumeratorCoefficient>
       <NumeratorCoefficient>0.0107247</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0101949</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0237439</NumeratorCoefficient>
       <NumeratorCoefficient>0.00250335</NumeratorCoefficient>
       <NumeratorCoefficient>0.040453</NumeratorCoefficient>
       <NumeratorCoefficient>0.0203741</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0574458</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0756873</NumeratorCoefficient>
       <NumeratorCoefficient>0.0702361</NumeratorCoefficient>
       <NumeratorCoefficient>0.307333</NumeratorCoefficient>
       <NumeratorCoefficient>0.425</NumeratorCoefficient>
      </FIR>
      <Decimation>
       <InputSampleRate>400.0</InputSampleRate>
       <Factor>2</Factor>
       <Offset>0</Offset>
       <Delay>0.0575</Delay>
       <Correction>0.0575</Correction>
      </Decimation>
      <StageGain><Value>1.0</Value><Frequency>0.0</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
  </Station>
  <Station code="LAKE" startDate="2020-07-20T00:00:00">
   <Latitude>46.602</Latitude>
   <Longitude>8.455</Longitude>
   <Elevation>735</Elevation>
   <Site><Name>Lake shore</Name></Site>
   <Channel code="EHZ" locationCode="" startDate="2020-07-20T00:00:00">
    <Latitude>46.602</Latitude>
    <Longitude>8.455</Longitude>
    <Elevation>735</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>100.0</SampleRate>
    <Sensor><Description>1 Hz short-period seismometer</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>167772000.0</Value>
      <Frequency>10.0</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>1.2</NormalizationFactor>
       <NormalizationFrequency>10.0</NormalizationFrequency>
       <Zero number="0"><Real>0.0</Real><Imaginary>0.0</Imaginary></Zero>
       <Zero number="1"><Real>0.0</Real><Imaginary>0.0</Imaginary></Zero>
       <Pole number="0"><Real>-4.39823</Real><Imaginary>4.48709</Imaginary></Pole>
       <Pole number="1"><Real>-4.39823</Real><Imaginary>-4.48709</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>400.0</Value><Frequency>10.0</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation>
       <InputSampleRate>400.0</InputSampleRate>
       <Factor>1</Factor>
       <Offset>0</Offset>
       <Delay>0.0</Delay>
       <Correction>0.0</Correction>
      </Decimation>
      <StageGain><Value>419430.0</Value><Frequency>10.0</Frequency></StageGain>
     </Stage>
     <Stage number="3">
      <FIR>
       <InputUnits><Name>count</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <Symmetry>ODD</Symmetry>
       <NumeratorCoefficient>8.34453e-06</NumeratorCoefficient>
       <NumeratorCoefficient>0.00153757</NumeratorCoefficient>
       <NumeratorCoefficient>0.00266032</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0169947</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0393022</NumeratorCoefficient>
       <NumeratorCoefficient>0.0529219</NumeratorCoefficient>
       <NumeratorCoefficient>0.286665</NumeratorCoefficient>
       <NumeratorCoefficient>0.425008</NumeratorCoefficient>
      </FIR>
      <Decimation>
       <InputSampleRate>400.0</InputSampleRate>
       <Factor>2</Factor>
       <Offset>0</Offset>
       <Delay>0.0175</Delay>
       <Correction>0.0175</Correction>
      </Decimation>
      <StageGain><Value>1.0</Value><Frequency>0.0</Frequency></StageGain>
     </Stage>
     <Stage number="4">
      <FIR>
       <InputUnits><Name>count</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <Symmetry>ODD</Symmetry>
       <NumeratorCoefficient>-2.10216e-05</NumeratorCoefficient>
       <NumeratorCoefficient>-8.74543e-05</NumeratorCoefficient>
       <NumeratorCoefficient>5.00988e-05</NumeratorCoefficient>
       <NumeratorCoefficient>0.00040313</NumeratorCoefficient>
       <NumeratorCoefficient>0.00016108</NumeratorCoefficient>
       <NumeratorCoefficient>-0.00098616</NumeratorCoefficient>
       <NumeratorCoefficient>-0.001098</NumeratorCoefficient>
       <NumeratorCoefficient>0.00146058</NumeratorCoefficient>
       <NumeratorCoefficient>0.00327007</NumeratorCoefficient>
       <NumeratorCoefficient>-0.000768456</NumeratorCoefficient>
       <NumeratorCoefficient>-0.00665034</NumeratorCoefficient>
       <NumeratorCoefficient>-0.00274892</NumeratorCoefficient>
       <NumeratorCoefficient>0.00996351</NumeratorCoefficient>
       <NumeratorCoefficient>0.0107247</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0101949</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0237439</NumeratorCoefficient>
       <NumeratorCoefficient>0.00250335</NumeratorCoefficient>
       <NumeratorCoefficient>0.040453</NumeratorCoefficient>
       <NumeratorCoefficient>0.0203741</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0574458</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0756873</NumeratorCoefficient>
       <NumeratorCoefficient>0.0702361</NumeratorCoefficient>
       <NumeratorCoefficient>0.307333</NumeratorCoefficient>
       <NumeratorCoefficient>0.425</NumeratorCoefficient>
      </FIR>
      <Decimation>
       <InputSampleRate>200.0</InputSampleRate>
       <Factor>2</Factor>
       <Offset>0</Offset>
       <Delay>0.115</Delay>
       <Correction>0.115</Correction>
      </Decimation>
      <StageGain><Value>1.0</Value><Frequency>0.0</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
  </Station>
  <Station code="FARM" startDate="2022-04-11T00:00:00">
   <Latitude>46.388</Latitude>
   <Longitude>8.121</Longitude>
   <Elevation>690</Elevation>
   <Site><Name>Valley farm</Name></Site>
   <Channel code="DPZ" locationCode="" startDate="2022-04-11T00:00:00">
    <Latitude>46.388</Latitude>
    <Longitude>8.121</Longitude>
    <Elevation>690</Elevation>
    <Depth>0</Depth>
    <Azimuth>0</Azimuth>
    <Dip>-90</Dip>
    <SampleRate>250.0</SampleRate>
    <Sensor><Description>4.5 Hz geophone</Description></Sensor>
    <Response>
     <InstrumentSensitivity>
      <Value>12079600.0</Value>
      <Frequency>20.0</Frequency>
      <InputUnits><Name>m/s</Name></InputUnits>
      <OutputUnits><Name>count</Name></OutputUnits>
     </InstrumentSensitivity>
     <Stage number="1">
      <PolesZeros>
       <InputUnits><Name>m/s</Name></InputUnits>
       <OutputUnits><Name>V</Name></OutputUnits>
       <PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
       <NormalizationFactor>1.00027</NormalizationFactor>
       <NormalizationFrequency>20.0</NormalizationFrequency>
       <Zero number="0"><Real>0.0</Real><Imaginary>0.0</Imaginary></Zero>
       <Zero number="1"><Real>0.0</Real><Imaginary>0.0</Imaginary></Zero>
       <Pole number="0"><Real>-19.792</Real><Imaginary>20.1919</Imaginary></Pole>
       <Pole number="1"><Real>-19.792</Real><Imaginary>-20.1919</Imaginary></Pole>
      </PolesZeros>
      <StageGain><Value>28.8</Value><Frequency>20.0</Frequency></StageGain>
     </Stage>
     <Stage number="2">
      <Coefficients>
       <InputUnits><Name>V</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
      </Coefficients>
      <Decimation>
       <InputSampleRate>1000.0</InputSampleRate>
       <Factor>1</Factor>
       <Offset>0</Offset>
       <Delay>0.0</Delay>
       <Correction>0.0</Correction>
      </Decimation>
      <StageGain><Value>419430.0</Value><Frequency>20.0</Frequency></StageGain>
     </Stage>
     <Stage number="3">
      <FIR>
       <InputUnits><Name>count</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <Symmetry>ODD</Symmetry>
       <NumeratorCoefficient>8.34453e-06</NumeratorCoefficient>
       <NumeratorCoefficient>0.00153757</NumeratorCoefficient>
       <NumeratorCoefficient>0.00266032</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0169947</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0393022</NumeratorCoefficient>
       <NumeratorCoefficient>0.0529219</NumeratorCoefficient>
       <NumeratorCoefficient>0.286665</NumeratorCoefficient>
       <NumeratorCoefficient>0.425008</NumeratorCoefficient>
      </FIR>
      <Decimation>
       <InputSampleRate>1000.0</InputSampleRate>
       <Factor>2</Factor>
       <Offset>0</Offset>
       <Delay>0.007</Delay>
       <Correction>0.007</Correction>
      </Decimation>
      <StageGain><Value>1.0</Value><Frequency>0.0</Frequency></StageGain>
     </Stage>
     <Stage number="4">
      <FIR>
       <InputUnits><Name>count</Name></InputUnits>
       <OutputUnits><Name>count</Name></OutputUnits>
       <Symmetry>ODD</Symmetry>
       <NumeratorCoefficient>-2.10216e-05</NumeratorCoefficient>
       <NumeratorCoefficient>-8.74543e-05</NumeratorCoefficient>
       <NumeratorCoefficient>5.00988e-05</NumeratorCoefficient>
       <NumeratorCoefficient>0.00040313</NumeratorCoefficient>
       <NumeratorCoefficient>0.00016108</NumeratorCoefficient>
       <NumeratorCoefficient>-0.00098616</NumeratorCoefficient>
       <NumeratorCoefficient>-0.001098</NumeratorCoefficient>
       <NumeratorCoefficient>0.00146058</NumeratorCoefficient>
       <NumeratorCoefficient>0.00327007</NumeratorCoefficient>
       <NumeratorCoefficient>-0.000768456</NumeratorCoefficient>
       <NumeratorCoefficient>-0.00665034</NumeratorCoefficient>
       <NumeratorCoefficient>-0.00274892</NumeratorCoefficient>
       <NumeratorCoefficient>0.00996351</NumeratorCoefficient>
       <NumeratorCoefficient>0.0107247</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0101949</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0237439</NumeratorCoefficient>
       <NumeratorCoefficient>0.00250335</NumeratorCoefficient>
       <NumeratorCoefficient>0.040453</NumeratorCoefficient>
       <NumeratorCoefficient>0.0203741</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0574458</NumeratorCoefficient>
       <NumeratorCoefficient>-0.0756873</NumeratorCoefficient>
       <NumeratorCoefficient>0.0702361</NumeratorCoefficient>
       <NumeratorCoefficient>0.307333</NumeratorCoefficient>
       <NumeratorCoefficient>0.425</NumeratorCoefficient>
      </FIR>
      <Decimation>
       <InputSampleRate>500.0</InputSampleRate>
       <Factor>2</Factor>
       <Offset>0</Offset>
       <Delay>0.046</Delay>
       <Correction>0.046</Correction>
      </Decimation>
      <StageGain><Value>1.0</Value><Frequency>0.0</Frequency></StageGain>
     </Stage>
    </Response>
   </Channel>
  </Station>
 </Network>
</FDSNStationXML>
