"""How the warning path tells of its own faults. The watchdog's app makes notices of them."""

from django.dispatch import Signal

ISSUING_FAULT, FORECAST_FAULT = "alerts-fault", "forecast-fault"

# The sender is one of those keys. `fault_met` also gives a `remark`.
fault_met = Signal()
fault_over = Signal()
