"""What the pages call the inversion's settings and its kinds of waveform."""

from django.utils.translation import gettext_lazy as _

from processing.rupture.kinematic.results import Kind

SETTING_GROUPS = (
    (
        _("Mesh"),
        {
            "kinematic_columns": _("Columns"),
            "kinematic_rows": _("Rows"),
            "kinematic_length_km": _("Length (km)"),
            "kinematic_width_km": _("Width (km)"),
            "kinematic_shift_km": _("Shift along strike (km)"),
            "kinematic_slowest_km_s": _("Slowest front (km/s)"),
            "kinematic_fastest_km_s": _("Fastest front (km/s)"),
            "kinematic_rake_range_deg": _("Range of rake (°)"),
        },
    ),
    (
        _("Weights"),
        {
            "kinematic_sh_weight": _("SH waves"),
            "kinematic_surface_weight": _("Surface waves"),
            "kinematic_nearfield_weight": _("Near field"),
            "kinematic_static_weight": _("Static offsets"),
            "kinematic_smoothing": _("Smoothing of slip"),
            "kinematic_time_smoothing": _("Smoothing in time"),
            "kinematic_damping": _("Damping"),
            "kinematic_moment_weight": _("CMT moment"),
        },
    ),
    (
        _("Annealing and records"),
        {
            "kinematic_sweeps": _("Sweeps"),
            "kinematic_seed": _("First seed"),
            "kinematic_seeds": _("Number of seeds"),
            "kinematic_tradeoff": _("Misfit against roughness"),
            "teleseismic_lowest_hz": _("Lowest frequency (Hz)"),
            "teleseismic_least_snr": _("Least signal-to-noise ratio"),
            "teleseismic_most_traces": _("Most traces of each wave"),
            "teleseismic_gap_deg": _("Widest azimuthal gap (°)"),
            "surface_gain_error": _("Greatest gain error of a surface wave"),
        },
    ),
    (
        _("Near field"),
        {
            "nearfield_lowest_hz": _("Lowest frequency of accelerograms (Hz)"),
            "nearfield_gnss_lowest_hz": _("Lowest frequency of GNSS (Hz)"),
            "nearfield_highest_hz": _("Highest frequency (Hz)"),
            "nearfield_farthest_km": _("Farthest station (km)"),
            "nearfield_most_stations": _("Most stations"),
            "nearfield_gain_error": _("Greatest gain error"),
        },
    ),
)
KIND_NAMES = {
    Kind.BODY: _("Body waves"),
    Kind.SURFACE: _("Surface waves"),
    Kind.NEAR: _("Near field"),
}
SETTING_NAMES = {name: label for _title, labels in SETTING_GROUPS for name, label in labels.items()}
