"""StationXML and RESP text for sample channels, by plain templates that share no code with the package."""

from itertools import groupby

from respfast.model import FIR, Coefficients, PolesZeros

_PZ_TYPES = {"rad/s": "LAPLACE (RADIANS/SECOND)", "Hz": "LAPLACE (HERTZ)", "digital": "DIGITAL (Z-TRANSFORM)"}


def _tags(**values):
    return "".join(f"<{name}>{value}</{name}>\n" for name, value in values.items())


def _units(part):
    return _tags(InputUnits=_tags(Name=part.input_units), OutputUnits=_tags(Name=part.output_units))


def _xml_filter(stage):
    shape = stage.filter
    if isinstance(shape, PolesZeros):
        body = _tags(
            PzTransferFunctionType=_PZ_TYPES[shape.domain],
            NormalizationFactor=shape.a0,
            NormalizationFrequency=shape.a0_frequency,
        )
        for name, roots in (("Zero", shape.zeros), ("Pole", shape.poles)):
            for k, root in enumerate(roots):
                body += f'<{name} number="{k}">\n{_tags(Real=root.real, Imaginary=root.imag)}</{name}>\n'
        return _tags(PolesZeros=_units(stage) + body)
    if isinstance(shape, Coefficients):
        terms = [_tags(Numerator=b) for b in shape.numerator] + [_tags(Denominator=a) for a in shape.denominator]
        return _tags(Coefficients=_units(stage) + _tags(CfTransferFunctionType="DIGITAL") + "".join(terms))
    if isinstance(shape, FIR):
        taps = "".join(_tags(NumeratorCoefficient=tap) for tap in shape.coefficients)
        return _tags(FIR=_units(stage) + _tags(Symmetry=shape.symmetry.upper()) + taps)
    return ""


def _xml_stage(stage):
    body = _xml_filter(stage)
    if d := stage.decimation:
        body += _tags(
            Decimation=_tags(
                InputSampleRate=d.input_rate, Factor=d.factor, Offset=d.offset, Delay=d.delay, Correction=d.correction
            )
        )
    body += _tags(StageGain=_tags(Value=stage.gain.value, Frequency=stage.gain.frequency))
    return f'<Stage number="{stage.number}">\n{body}</Stage>\n'


def _xml_channel(channel):
    overall = channel.response.sensitivity
    response = _tags(InstrumentSensitivity=_tags(Value=overall.value, Frequency=overall.frequency) + _units(overall))
    response += "".join(map(_xml_stage, channel.response.stages))
    epoch = f'startDate="{channel.start:%Y-%m-%dT%H:%M:%S}"'
    epoch += f' endDate="{channel.end:%Y-%m-%dT%H:%M:%S}"' if channel.end else ""
    body = _tags(Latitude=10.5, Longitude=20.25, Elevation=100, Depth=0, SampleRate=channel.sample_rate)
    opening = f'<Channel code="{channel.code}" locationCode="{channel.location}" {epoch}>'
    return f"{opening}\n{body}{_tags(Response=response)}</Channel>\n"


def stationxml(channels):
    body = ""
    for code, members in groupby(channels, lambda channel: channel.station.code):
        place = _tags(Latitude=10.5, Longitude=20.25, Elevation=100, Site=_tags(Name=code))
        body += f'<Station code="{code}">\n{place}{"".join(map(_xml_channel, members))}</Station>\n'
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">\n'
        f'{_tags(Source="tests", Created="2024-01-01T00:00:00")}<Network code="XX">\n{body}</Network>\n'
        "</FDSNStationXML>\n"
    )


def _line(label, value):
    # ObsPy knows a unit by this word in its caption.
    return f"{label}     {'Response units lookup' if ' - ' in str(value) else 'Caption'}:    {value}\n"


def fields(blockette, first, *values):
    """Consecutive RESP lines, from field number `first`."""
    return "".join(_line(f"B{blockette:03d}F{at:02d}", value) for at, value in enumerate(values, first))


def rows(label, table):
    return "".join(f"{label}  {k:4d}  {'  '.join(map(str, row))}\n" for k, row in enumerate(table))


def resp_gain(number, value, frequency=1.0):
    return fields(58, 3, number, value, f"{frequency} HZ", 0)


def resp_heading(id="XX.ALFA.00.BHZ", start="2020,001", end="No Ending Time"):
    network, station, location, code = id.split(".")
    return (
        fields(50, 3, station)
        + fields(50, 16, network)
        + fields(52, 3, location or "??", code)
        + fields(52, 22, start, end)
    )


def _resp_stage(stage):
    shape, number = stage.filter, stage.number
    units = (f"{stage.input_units} - in", f"{stage.output_units} - out")
    text = ""
    if isinstance(shape, PolesZeros):
        letter = {"rad/s": "A", "Hz": "B", "digital": "D"}[shape.domain]
        text = fields(53, 3, letter, number, *units, shape.a0, shape.a0_frequency, len(shape.zeros))
        text += fields(53, 14, len(shape.poles))
        text += rows("B053F10-13", [(root.real, root.imag, 0.0, 0.0) for root in shape.zeros])
        text += rows("B053F15-18", [(root.real, root.imag, 0.0, 0.0) for root in shape.poles])
    elif isinstance(shape, Coefficients):
        text = fields(54, 3, "D", number, *units, len(shape.numerator)) + fields(54, 10, len(shape.denominator))
        text += rows("B054F08-09", [(b, 0.0) for b in shape.numerator])
        text += rows("B054F11-12", [(a, 0.0) for a in shape.denominator])
    elif isinstance(shape, FIR):
        letter = {"none": "A", "odd": "B", "even": "C"}[shape.symmetry]
        text = fields(61, 3, number) + fields(61, 5, letter, *units, len(shape.coefficients))
        text += rows("B061F09", [(tap,) for tap in shape.coefficients])
    if d := stage.decimation:
        text += fields(57, 3, number, d.input_rate, d.factor, d.offset, d.delay, d.correction)
    return text + resp_gain(number, stage.gain.value, stage.gain.frequency)


def resp(channels):
    text = ""
    for channel in channels:
        end = f"{channel.end:%Y,%j,%H:%M:%S}" if channel.end else "No Ending Time"
        text += "#\n" + resp_heading(channel.id, f"{channel.start:%Y,%j,%H:%M:%S}", end) + "#\n"
        text += "#\n".join(map(_resp_stage, channel.response.stages)) + "#\n"
        text += resp_gain(0, channel.response.sensitivity.value, channel.response.sensitivity.frequency)
    return text
