"""The way of the data: player, stream, monitor, worker, stored revision, forecast."""
