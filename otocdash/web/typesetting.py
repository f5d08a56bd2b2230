"""LaTeX as SVG outlines, so that the page needs no typesetter and no font of its own."""

import threading
from functools import lru_cache
from xml.etree import ElementTree

_SIZE = 100  # of the type, in the SVG's units
_lock = threading.Lock()  # the library's fonts are shared


@lru_cache(maxsize=512)
def svg_line(tex: str) -> str:
    """It is sized in em, and takes the colour of the text around it."""
    import ziamath  # slow, and the first picture does not need it

    with _lock:
        ziamath.config.svg2, ziamath.config.precision = False, 1
        svg = ziamath.Latex(tex, size=_SIZE).svgxml()
    for side in ("width", "height"):
        svg.set(side, f"{float(svg.attrib[side]) / _SIZE:.3f}em")
    return ElementTree.tostring(svg, encoding="unicode").replace('"black"', '"currentColor"')
