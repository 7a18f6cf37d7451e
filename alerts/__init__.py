from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from alerts.policy.rehearsal import would_send

__all__ = ["would_send"]


def __getattr__(name: str) -> Any:
    """It loads the science, which Django, in loading this app, must not wait for."""
    if name not in __all__:
        raise AttributeError(f"module 'alerts' has no attribute {name!r}")
    from alerts.policy import rehearsal

    return getattr(rehearsal, name)
