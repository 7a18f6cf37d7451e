"""The admin's page of regions, and what the pages of higher apps share."""
