"""How the warning path tells of its own faults. The watchdog's app makes notices of them."""

from django.dispatch import Signal

ISSUING_FAULT, FORECAST_FAULT = "alerts-fault", "forecast-fault"

# The sender is a notice's key. `fault_met` gives a `remark`, and may ask that it be told `again`.
# One that no longer matters, though it was not mended, is over `quietly`.
fault_met = Signal()
fault_over = Signal()


def forecast_fault(event_id: int) -> str:
    return f"{FORECAST_FAULT}:{event_id}"
