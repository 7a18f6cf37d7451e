"""The admin's pages of regions and ground, and what the pages of higher apps share."""
