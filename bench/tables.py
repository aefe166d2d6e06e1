"""Lays out rows of text for the terminal and as Markdown. The first row is the heading."""


def aligned(rows):
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip() for first, *rest in rows]


def markdown(rows):
    heading, *body = ("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows)
    return [heading, "|---|" + "--:|" * (len(rows[0]) - 1), *body]
