"""A Matplotlib back end whose ``show()`` puts each figure in the page's output."""

import io

from matplotlib.backend_bases import FigureManagerBase
from matplotlib.backends.backend_agg import FigureCanvasAgg

from . import pictures


class FigureManager(FigureManagerBase):  # type: ignore[misc]
    def show(self) -> None:
        png = io.BytesIO()
        self.canvas.figure.savefig(png, format="png")
        pictures.show(png.getvalue(), "png")

    @classmethod
    def pyplot_show(cls, *, block: bool | None = None) -> None:
        """Closes the figures too, as a user would close their windows."""
        from matplotlib import pyplot

        for number in pyplot.get_fignums():
            pyplot.figure(number).show()
        pyplot.close("all")


class FigureCanvas(FigureCanvasAgg):  # type: ignore[misc]
    manager_class = FigureManager
