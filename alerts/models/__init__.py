"""Who is warned, what was said, and how it travelled."""

from alerts.models.audience import Recipient, TargetCity
from alerts.models.bulletins import Bulletin, Document, Incident
from alerts.models.deliveries import Attempt, Delivery, Hold
from alerts.models.editions import Edition

__all__ = [
    "Attempt",
    "Bulletin",
    "Delivery",
    "Document",
    "Edition",
    "Hold",
    "Incident",
    "Recipient",
    "TargetCity",
]
