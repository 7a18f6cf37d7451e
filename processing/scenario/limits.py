"""What the simulator cannot do. These sentences go wherever its records go."""

from processing.remarks import remark

LIMITS = (
    remark(
        "These records are made up. They are for drills and for comparing networks, not for"
        " estimating hazard or designing buildings."
    ),
    remark(
        "The rupture front has one speed, and the rake is the same everywhere. There is no"
        " afterslip, and there are no splay faults."
    ),
    remark(
        "A sequence has only the earthquakes that are asked for, and their motions simply add. One"
        " under Mw 6.5 is a larger one shrunk. Only the GNSS and acceleration records hold them"
        " all: the offsets, true slip, CMTSOLUTION and teleseismic records are the main one's."
    ),
    remark(
        "Static offsets are those of the velocity model's flat layers, or with none of a uniform"
        " half-space. The inversions assume the same, so they do better here than on real data."
    ),
    remark(
        "Shaking is filtered noise, timed by the rupture and scaled to the median peak acceleration"
        " of Mexican interface earthquakes on rock (Arroyo et al. 2010). It has no site or basin"
        " effects and no true surface waves, and the law is extrapolated above Mw 8 and below Mw 5."
    ),
    remark(
        "Peak displacement is scaled to the law that the PGD magnitude uses, and the first seconds"
        " of P follow no magnitude law. Neither tests those magnitudes."
    ),
    remark(
        "Teleseismic records hold P, SH and their depth phases below 1 Hz, and surface waves below"
        " 0.02 Hz, from the inversion's own Green's functions. Each station adds microseisms,"
        " delays, a gain error and a coda."
    ),
    remark("Sensors have a flat response, never clip or fail, and send their data with no delay."),
)
