"""Clusters, and the flow of work through them. Nothing here knows any physics."""
