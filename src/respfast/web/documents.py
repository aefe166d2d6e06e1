"""What the services say about themselves: the WADL, the builder page, and the text of an error."""

import base64
import hashlib
import re
from datetime import UTC, datetime
from http import HTTPStatus
from importlib.resources import files
from xml.sax.saxutils import quoteattr

import respfast
from respfast.formats.text import printable
from respfast.web.parameters import REQUIRED, QueryParameters


def wadl(base: str, parameters: QueryParameters, has_plots: bool) -> str:
    described = []
    for each in parameters.table:
        need = (
            ' required="true"'
            if each.default is REQUIRED
            else f' default="{each.default}"' * (each.default is not None)
        )
        options = "".join(f'<option value="{option}"/>' for option in each.options)
        alias = f"<doc>Also {each.alias}.</doc>" if each.alias else ""
        described.append(
            f'     <param name="{each.name}" style="query" type="xs:{each.type}"{need}>{alias}{options}</param>\n'
        )
    text, image = (f'<representation mediaType="{kind}"/>' for kind in ("text/plain", "image/png"))
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<application xmlns="http://wadl.dev.java.net/2009/02" xmlns:xs="http://www.w3.org/2001/XMLSchema">
 <resources base={quoteattr(printable(base))}>
  <resource path="query">
   <method name="GET" id="query">
    <request>
{"".join(described)}    </request>
    <response status="200">{text}{image * has_plots}</response>
    <response status="400 404 500 503">{text}</response>
   </method>
  </resource>
  <resource path="version"><method name="GET"><response>{text}</response></method></resource>
  <resource path="application.wadl">
   <method name="GET"><response><representation mediaType="application/xml"/></response></method>
  </resource>
 </resources>
</application>
"""


def builder_page() -> tuple[str, str]:
    """Return the page, and a Content Security Policy that allows only its own script and style."""
    page = files(__package__).joinpath("builder.html").read_text("utf-8")
    script, style = (
        base64.b64encode(hashlib.sha256(re.findall(f"(?s)<{tag}>(.*?)</{tag}>", page)[0].encode()).digest()).decode()
        for tag in ("script", "style")
    )
    policy = f"default-src 'none'; script-src 'sha256-{script}'; style-src 'sha256-{style}'"
    return page, f"{policy}; connect-src 'self'; img-src blob: data:; base-uri 'none'; form-action 'none'"


def error_text(status: int, cause: str, service: str, base: str, url: str) -> str:
    """Return the body of an error reply, in the layout of the irisws services."""
    parts = (
        f"Error {status}: {HTTPStatus(status).phrase}",
        printable(cause),
        f"Usage details are available from {printable(base)}",
        f"Request:\n{printable(url[:1000])}",
        f"Request Submitted:\n{datetime.now(UTC):%Y/%m/%d %H:%M:%S.%f}"[:-3] + " GMT",
        f"Service Version:\n{service}:{respfast.__version__}",
    )
    return "\n\n".join(parts) + "\n"
