"""Mechanisms on the site: those tried by themselves for events, and analysts' own."""
