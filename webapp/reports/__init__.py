"""Reports of a day, a month or a swarm: pages, PDFs and subscriptions."""
