import re

import pytest

import respfast
from respfast import FormatError
from respfast.model import FIR, Coefficients, Decimation, Gain, PolesZeros, ResponseList

TEXT = """<seiscomp xmlns="urn:any-version"><Inventory>
<network code="XX"><start>2019-01-01T00:00:00.0000Z</start>
 <station code="ALFA"><start>2019-01-01T00:00:00.0000Z</start><description>Hill</description><latitude>10</latitude>
  <sensorLocation code="00"><latitude>10.5</latitude>
   <stream code="BHZ" sensor="s" datalogger="d"><start>2020-01-01T00:00:00.0000Z</start><dip>-90</dip>
    <sampleRateNumerator>20</sampleRateNumerator><sampleRateDenominator>1</sampleRateDenominator>
    <gain>6000</gain><gainFrequency>1</gainFrequency><sensorSerialNumber>7</sensorSerialNumber>
   </stream></sensorLocation></station></network>
<sensor publicID="s" response="paz"><model>T-1</model><unit>M/S</unit></sensor>
<datalogger publicID="d"><gain>4</gain>
 <decimation sampleRateNumerator="100" sampleRateDenominator="1"/>
 <decimation sampleRateNumerator="20" sampleRateDenominator="1">
  <analogueFilterChain>fap</analogueFilterChain><digitalFilterChain>fir iir fir</digitalFilterChain>
 </decimation></datalogger>
<responsePAZ publicID="paz"><type>B</type><gain>1500</gain><gainFrequency>1</gainFrequency>
 <normalizationFactor>2</normalizationFactor><normalizationFrequency>1</normalizationFrequency>
 <numberOfPoles>2</numberOfPoles><zeros>2*(0,0)</zeros><poles>(-1, 2) (-1,-2)</poles></responsePAZ>
<responseFAP publicID="fap"><gain>1</gain><gainFrequency>1</gainFrequency><tuples>1 2 3 4 5 6</tuples></responseFAP>
<responseFIR publicID="fir"><gain>1</gain><decimationFactor>2</decimationFactor><delay>4</delay>
 <correction>2</correction><symmetry>B</symmetry><coefficients>0.25 0.5</coefficients></responseFIR>
<responseIIR publicID="iir"><gain>1</gain><numerators>0.5</numerators><denominators>1 -0.5</denominators></responseIIR>
</Inventory></seiscomp>"""


def test_the_chain_is_built_from_its_references():
    (channel,) = respfast.read(TEXT.encode())
    assert (channel.id, channel.sample_rate, channel.latitude, channel.dip) == ("XX.ALFA.00.BHZ", 20, 10.5, -90)
    assert (channel.station.site.name, channel.sensor.model, channel.sensor.serial_number) == ("Hill", "T-1", "7")
    assert [(stage.filter, stage.gain, stage.decimation) for stage in channel.response.stages] == [
        (PolesZeros((0, 0), (-1 + 2j, -1 - 2j), 2, 1, "Hz"), Gain(1500, 1), None),
        (ResponseList((1, 4), (2, 5), (3, 6)), Gain(1, 1), None),
        (Coefficients(), Gain(4, 0), Decimation(80)),
        (FIR((0.25, 0.5), "odd"), Gain(1, 0), Decimation(80, 2, 0, 0.05, 0.025)),
        (Coefficients((0.5,), (1, -0.5)), Gain(1, 0), Decimation(40)),
        (FIR((0.25, 0.5), "odd"), Gain(1, 0), Decimation(40, 2, 0, 0.1, 0.05)),
    ]
    assert (channel.response.sensitivity.value, channel.response.input_units.name) == (6000, "M/S")


@pytest.mark.parametrize(
    "change",
    [
        lambda text: re.sub(r"(?<=<)/?\w+|\w+(?==\"(?!urn))", lambda name: name[0].upper(), text),
        lambda text: text.replace("any-version", "0.7").replace("<Inventory>", '<Inventory xmlns="urn:0.11">'),
        lambda text: f"<!-- made from <FDSNStationXML> -->{text}",
    ],
)
def test_other_spellings_of_one_document(change):
    assert respfast.read(change(TEXT).encode()) == respfast.read(TEXT.encode())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("fir iir", "fir lost", ":12: XX.ALFA.00.BHZ: .*'lost', which the file lacks"),
        (" (-1,-2)", "", ":17: .*numberOfPoles is 2, but 1 are listed"),
        ("0.25 0.5", "0.25 x", "'x' is not a number"),
        ("Inventory>", "EventParameters>", "no inventory"),
        ("</seiscomp>", "", "cut short"),
    ],
)
def test_faults(old, new, message):
    with pytest.raises(FormatError, match=message):
        respfast.read(TEXT.replace(old, new).encode())
