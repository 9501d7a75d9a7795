"""What a real society looks like."""

import numpy as np

from reflexive_dsge.report import style
from reflexive_dsge.server.charts import Axis, Chart, Panel, percent
from reflexive_dsge.server.charts.crisis_charts import (
    DECILE_AXIS,
    DECILE_MIDDLES,
)
from reflexive_dsge.server.visitor.typed import decile_shares
from reflexive_dsge.society.society import Society


def shares(society: Society) -> Panel:
    owned = np.array(decile_shares(society))
    x = Axis(0, 1.5 * owned.max(), ticks=2, show=percent)
    chart = Chart("shares", "Share of all skill", x, DECILE_AXIS, grid=False)
    chart.boxes("bars", (0, owned), (DECILE_MIDDLES - 4.2, DECILE_MIDDLES + 4.2), style.BLUE)
    for middle, share in zip(DECILE_MIDDLES, owned, strict=True):
        chart.label(share, middle, f"{share:.1%}", "after")
    return chart.panel
