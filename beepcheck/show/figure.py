"""The class of our figures. It has a file of its own because Matplotlib is slow to import."""

import io
from base64 import b64encode
from collections.abc import Sequence
from html import escape
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure


class CaptionedFigure(Figure):
    """A figure that knows its caption, and that a notebook shows without `pyplot`."""

    caption: str | Sequence[str] = ""
    style: dict[Any, Any] | None = None

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        with rc_context(self.style):
            self.savefig(content, format="png", dpi=160)
        return content.getvalue()

    def _repr_html_(self) -> str:
        image = (
            f'<img alt="plot" src="data:image/png;base64,{b64encode(self._repr_png_()).decode()}">'
        )
        return f"<figure>{image}<figcaption>{escape(''.join(self.caption))}</figcaption></figure>"
