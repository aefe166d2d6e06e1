"""The page that explains the parameters of all the services."""

from html import escape

from respfast.web.parameters import EVALRESP, FDSN_STATION, METADATA, REQUIRED, QueryParameter, QueryParameters

POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_CODE = "The {} code. -- is the empty code."
_MEANINGS = {
    **{name: _CODE.format(name) for name in ("network", "station", "location", "channel")},
    "time": "A time in the epoch, in UTC, such as 2024-01-31T12:00:00. The default is now.",
    "starttime": "Only epochs that end at or after this time.",
    "endtime": "Only epochs that start at or before this time.",
    "startbefore": "Only epochs that start before this time.",
    "startafter": "Only epochs that start after this time.",
    "endbefore": "Only epochs that end before this time.",
    "endafter": "Only epochs that end after this time, or are open.",
    "minfreq": "The lowest frequency, in Hz. The default is 0.00001.",
    "maxfreq": "The highest frequency, in Hz. The default is the sample rate.",
    "nfreq": "The number of frequencies, up to 10,000.",
    "spacing": "How the frequencies are spaced.",
    "units": "The input unit: as in the metadata, or displacement, velocity or acceleration in SI units.",
    "output": "Text with frequency, amplitude and phase; text with frequency, real and imaginary part; or a plot.",
    "width": "The width of a plot, in pixels.",
    "height": "The height of a plot, in pixels.",
    "annotate": "Whether a plot marks the Nyquist frequency and the sensitivity.",
    "minlatitude": "The southern edge of a box that the stations lie in, in degrees.",
    "maxlatitude": "The northern edge of the box.",
    "minlongitude": "The western edge of the box.",
    "maxlongitude": "The eastern edge of the box.",
    "latitude": "The latitude of a point to measure distances from, in degrees. The default is 0.",
    "longitude": "The longitude of that point. The default is 0.",
    "minradius": "The least distance of a station from that point, in degrees.",
    "maxradius": "The largest distance of a station from that point, in degrees.",
    "level": "How much detail the reply has.",
    "includerestricted": "Whether to include networks, stations and channels whose data is closed.",
    "includeavailability": "Whether to include the times with data, where the metadata states them.",
    "matchtimeseries": "Only false is supported, because this server has no waveforms.",
    "format": "StationXML, or a table of text, which cannot hold responses.",
    "nodata": "The HTTP status of the reply if nothing matches.",
}
_SERVICES: tuple[tuple[str, str, QueryParameters], ...] = (
    ("/irisws/evalresp/1/query", "The response of one channel, as numbers or as a plot.", EVALRESP),
    (
        "/irisws/resp/1/query and /irisws/sacpz/1/query",
        "The RESP file or the SAC poles and zeros of a station. Location and channel may have *, ? and commas.",
        METADATA,
    ),
    (
        "/fdsnws/station/1/query",
        "Networks, stations, channels and responses. Codes may have *, ? and commas. It also takes POST.",
        FDSN_STATION,
    ),
)
_STYLE = """:root { color-scheme: light dark; }
body { margin: 0 auto; max-width: 60rem; padding: 1rem; font: 1rem/1.4 system-ui, sans-serif; }
h1 { font-size: 1.4rem; } h2 { margin: 2rem 0 0; font-size: 1.1rem; overflow-wrap: anywhere; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: .4rem .6rem .4rem 0; border-bottom: 1px solid #8886; text-align: left; vertical-align: top; }
th:first-child { width: 11rem; } code { font-size: .9rem; }"""


def help_page(builder: str) -> str:
    sections = "".join(
        f"<h2>{path}</h2><p>{summary}</p>"
        f"<table><tr><th>Parameter<th>Meaning{''.join(map(_row, parameters.table))}</table>"
        for path, summary, parameters in _SERVICES
    )
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f"<title>Instrument responses: parameters</title><style>{_STYLE}</style><h1>The parameters of the services</h1>"
        f'<p>The <a href="{escape(builder)}">URL builder</a> fills them in for you.</p>{sections}</html>'
    )


def _row(parameter: QueryParameter) -> str:
    names = "<br>".join(f"<code>{name}</code>" for name in (parameter.name, parameter.alias) if name)
    sentences = [_MEANINGS[parameter.name]]
    if parameter.options:
        sentences.append(f"Values: {', '.join(f'<code>{each}</code>' for each in parameter.options)}.")
    if parameter.default is REQUIRED:
        sentences.append("<b>Required.</b>")
    elif parameter.default is not None:
        sentences.append(f"The default is <code>{parameter.default}</code>.")
    return f"<tr><td>{names}<td>{' '.join(sentences)}"
