<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" xmlns:x="urn:example" schemaVersion="1.2">
  <Source>respfast tests</Source>
  <Created>2024-01-01T00:00:00Z</Created>
  <Network code="XX" startDate="2019-01-01T00:00:00Z" restrictedStatus="open">
    <Description>A made-up network</Description>
    <Identifier type="DOI">10.0000/example</Identifier>
    <Operator>
      <Agency>Example observatory</Agency>
      <Contact>
        <Agency>Field office</Agency>
        <Phone><AreaCode>12</AreaCode><PhoneNumber>555-0100</PhoneNumber></Phone>
      </Contact>
    </Operator>
    <Station code="ALFA" startDate="2019-05-01T00:00:00Z" x:group="north">
      <Latitude plusError="0.002" minusError="0.001" datum="NAD83">10.5</Latitude>
      <Longitude unit="DEGREES">-20.25</Longitude>
      <Elevation>100</Elevation>
      <Site><Name>Hill &amp; dale</Name><Country>Nowhere</Country></Site>
      <Vault>Tunnel</Vault>
      <CreationDate>2019-05-01T00:00:00Z</CreationDate>
      <Channel code="VHZ" locationCode="" startDate="2020-01-01T00:00:00Z">
        <Comment id="7" subject="site">
          <Value>Moved</Value>
          <BeginEffectiveTime>2020-06-01T00:00:00Z</BeginEffectiveTime>
        </Comment>
        <DataAvailability><Extent start="2020-01-01T00:00:00Z" end="2021-01-01T00:00:00Z"/></DataAvailability>
        <x:Channel>not one of ours</x:Channel>
        <Latitude>10.5</Latitude>
        <Longitude>-20.25</Longitude>
        <Elevation>98</Elevation>
        <Depth>2</Depth>
        <Azimuth>0</Azimuth>
        <Dip>-90</Dip>
        <Type>CONTINUOUS</Type>
        <Type>GEOPHYSICAL</Type>
        <SampleRate>0.1</SampleRate>
        <SampleRateRatio><NumberSamples>1</NumberSamples><NumberSeconds>10</NumberSeconds></SampleRateRatio>
        <CalibrationUnits><Name>A</Name><Description>Amperes</Description></CalibrationUnits>
        <Sensor>
          <Model>T-1</Model>
          <SerialNumber>42</SerialNumber>
          <CalibrationDate>2019-01-01T00:00:00Z</CalibrationDate>
        </Sensor>
        <Response>
          <InstrumentSensitivity>
            <Value>1000</Value>
            <Frequency>0.02</Frequency>
            <InputUnits><Name>m/s</Name></InputUnits>
            <OutputUnits><Name>count</Name></OutputUnits>
            <FrequencyStart>0.01</FrequencyStart>
            <FrequencyEnd>0.04</FrequencyEnd>
            <FrequencyDBVariation>3</FrequencyDBVariation>
          </InstrumentSensitivity>
          <Stage number="1" resourceId="one">
            <PolesZeros name="sensor" resourceId="pz">
              <InputUnits><Name>m/s</Name></InputUnits>
              <OutputUnits><Name>V</Name></OutputUnits>
              <PzTransferFunctionType>LAPLACE (HERTZ)</PzTransferFunctionType>
              <NormalizationFactor>5</NormalizationFactor>
              <NormalizationFrequency>0.02</NormalizationFrequency>
              <Pole number="0">
                <Real minusError="0.1" plusError="0.2">-5</Real>
                <Imaginary plusError="0.3">0</Imaginary>
              </Pole>
            </PolesZeros>
            <StageGain><Value>10</Value><Frequency>0.02</Frequency></StageGain>
          </Stage>
          <Stage number="2">
            <ResponseList>
              <InputUnits><Name>V</Name></InputUnits>
              <OutputUnits><Name>V</Name></OutputUnits>
              <ResponseListElement>
                <Frequency>0.01</Frequency><Amplitude plusError="0.1">1</Amplitude><Phase>0</Phase>
              </ResponseListElement>
              <ResponseListElement>
                <Frequency>0.1</Frequency><Amplitude>2</Amplitude><Phase>-5</Phase>
              </ResponseListElement>
            </ResponseList>
            <StageGain><Value>1</Value><Frequency>0.02</Frequency></StageGain>
          </Stage>
          <Stage number="3">
            <Coefficients>
              <InputUnits><Name>V</Name></InputUnits>
              <OutputUnits><Name>count</Name></OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
              <Numerator>0.5</Numerator>
              <Denominator>1</Denominator>
              <Denominator plusError="0.01" minusError="0.01">-0.5</Denominator>
            </Coefficients>
            <Decimation>
              <InputSampleRate>1</InputSampleRate><Factor>10</Factor><Offset>0</Offset>
              <Delay>1</Delay><Correction>0</Correction>
            </Decimation>
            <StageGain><Value>100</Value><Frequency>0.02</Frequency></StageGain>
          </Stage>
        </Response>
      </Channel>
      <Channel code="LDO" locationCode="30" startDate="2020-01-01T00:00:00Z">
        <Latitude>10.5</Latitude>
        <Longitude>-20.25</Longitude>
        <Elevation>100</Elevation>
        <Depth>0</Depth>
        <SampleRate>1</SampleRate>
        <Response>
          <InstrumentPolynomial>
            <InputUnits><Name>hPa</Name></InputUnits>
            <OutputUnits><Name>count</Name></OutputUnits>
            <ApproximationType>MACLAURIN</ApproximationType>
            <FrequencyLowerBound>0</FrequencyLowerBound>
            <FrequencyUpperBound>0.01</FrequencyUpperBound>
            <ApproximationLowerBound>600</ApproximationLowerBound>
            <ApproximationUpperBound>1100</ApproximationUpperBound>
            <MaximumError>0.5</MaximumError>
            <Coefficient>600</Coefficient>
            <Coefficient>0.1</Coefficient>
          </InstrumentPolynomial>
          <Stage number="1">
            <Polynomial>
              <InputUnits><Name>hPa</Name></InputUnits>
              <OutputUnits><Name>V</Name></OutputUnits>
              <ApproximationType>MACLAURIN</ApproximationType>
              <FrequencyLowerBound>0</FrequencyLowerBound>
              <FrequencyUpperBound>0.01</FrequencyUpperBound>
              <ApproximationLowerBound>600</ApproximationLowerBound>
              <ApproximationUpperBound>1100</ApproximationUpperBound>
              <MaximumError>0.5</MaximumError>
              <Coefficient>600</Coefficient>
              <Coefficient>100</Coefficient>
            </Polynomial>
          </Stage>
          <Stage number="2">
            <Coefficients>
              <InputUnits><Name>V</Name></InputUnits>
              <OutputUnits><Name>count</Name></OutputUnits>
              <CfTransferFunctionType>DIGITAL</CfTransferFunctionType>
            </Coefficients>
            <Decimation>
              <InputSampleRate>1</InputSampleRate><Factor>1</Factor><Offset>0</Offset>
              <Delay>0</Delay><Correction>0</Correction>
            </Decimation>
            <StageGain><Value>1000</Value><Frequency>0</Frequency></StageGain>
          </Stage>
        </Response>
      </Channel>
    </Station>
    <Station code="BARE" startDate="2019-05-01T00:00:00Z">
      <Latitude>11</Latitude>
      <Longitude>-21</Longitude>
      <Elevation>5</Elevation>
      <Site><Name>No channels yet</Name></Site>
    </Station>
  </Network>
</FDSNStationXML>
