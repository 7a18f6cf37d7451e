"""The list of stations, a page for each, and their pages in the admin."""
