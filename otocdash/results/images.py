"""What an image file says of itself: its size on paper, and what made it."""

import html
import re
import struct
import zlib

PRINT_DPI = 600
PNG_HEADER_BYTES = 33


def _with_chunk(png: bytes, chunk: bytes) -> bytes:
    framed = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return png[:PNG_HEADER_BYTES] + framed + png[PNG_HEADER_BYTES:]


def at_true_size(image: bytes, kind: str, millimetres: float, aspect: float) -> bytes:
    """State the size on paper in the file. A PDF has it already."""
    if kind == "svg":
        size = f'width="{millimetres}mm" height="{millimetres * aspect:.2f}mm"'
        return re.sub(rb'width="[\d.]+" height="[\d.]+"', size.encode(), image, count=1)
    if kind == "png":
        dots_a_metre = round(PRINT_DPI / 0.0254)
        return _with_chunk(image, b"pHYs" + struct.pack(">IIB", dots_a_metre, dots_a_metre, 1))
    return image


def _with_subject(pdf: bytes, text: str) -> bytes:
    """By an update at the end of the file, which leaves the offsets before it true."""
    trailer = pdf[pdf.rindex(b"trailer") :]
    number, root, previous = (
        int(re.findall(name + rb"\s+(\d+)", trailer)[0]) for name in (b"/Size", b"/Root", b"startxref")
    )
    body = pdf + f"\n{number} 0 obj\n<</Subject <FEFF{text.encode('utf-16-be').hex()}>>>\nendobj\n".encode()
    table = f"xref\n0 1\n0000000000 65535 f \n{number} 1\n{len(pdf) + 1:010} 00000 n \n"
    entries = f"/Size {number + 1} /Root {root} 0 R /Info {number} 0 R /Prev {previous}"
    return body + f"{table}trailer\n<<{entries}>>\nstartxref\n{len(body)}\n%%EOF\n".encode()


def described(image: bytes, kind: str, text: str) -> bytes:
    """With `text` as an SVG's desc, a PNG's Description, or a PDF's Subject."""
    if kind == "svg":
        head, end, rest = image.rpartition(b"</svg>")
        return head + f"<desc>{html.escape(text)}</desc>".encode() + end + rest
    if kind == "png":
        return _with_chunk(image, b"iTXtDescription" + bytes(5) + text.encode())
    return _with_subject(image, text)
