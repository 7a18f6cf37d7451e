"""What every process needs of the servers and the machine. It knows no app and no model."""
