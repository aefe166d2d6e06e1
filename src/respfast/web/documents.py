"""What the services say about themselves: the WADL, the builder page, and the text of an error."""

import base64
import hashlib
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from http import HTTPStatus
from importlib.resources import files
from urllib.parse import quote
from xml.sax.saxutils import quoteattr

import respfast
from respfast.reporting import printable
from respfast.web.parameters import REQUIRED, QueryParameters

_LONGEST_WARNING = 1000


def wadl(base: str, parameters: QueryParameters, media_types: Sequence[str], takes_post: bool = False) -> str:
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
    text, *others = (f'<representation mediaType="{kind}"/>' for kind in ("text/plain", *media_types))
    replies = f"""<response status="200">{text}{"".join(others)}</response>
    <response status="400 404 {"413 414 " * takes_post}500 503">{text}</response>"""
    post = f'\n   <method name="POST" id="postQuery"><request>{text}</request>{replies}</method>' * takes_post
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<application xmlns="http://wadl.dev.java.net/2009/02" xmlns:xs="http://www.w3.org/2001/XMLSchema">
 <resources base={quoteattr(printable(base))}>
  <resource path="query">
   <method name="GET" id="query">
    <request>
{"".join(described)}    </request>
    {replies}
   </method>{post}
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


def warning_header(warnings: Iterable[str]) -> dict[str, str]:
    text = "; ".join(warnings)[:_LONGEST_WARNING]
    return {"Respfast-Warning": quote(text, " ;,:'()/*", errors="replace").strip()} if text else {}


def error_text(status: int, cause: str, base: str, url: str, ending: tuple[str, str]) -> str:
    """Return the body of an error reply. The irisws services and the FDSN differ only in the last two paragraphs."""
    parts = (
        f"Error {status}: {HTTPStatus(status).phrase}",
        printable(cause),
        f"Usage details are available from {printable(base)}",
        f"Request:\n{printable(url[:1000])}",
        *ending,
    )
    return "\n\n".join(parts) + "\n"


def irisws_ending(service: str) -> tuple[str, str]:
    submitted = f"{datetime.now(UTC):%Y/%m/%d %H:%M:%S.%f}"[:-3]
    return f"Request Submitted:\n{submitted} GMT", f"Service Version:\nirisws-{service}:{respfast.__version__}"


def fdsn_ending(version: str) -> tuple[str, str]:
    return f"Request Submitted:\n{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%f}", f"Service version:\n{version}"
