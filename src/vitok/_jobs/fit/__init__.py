"""Determine an orbit from tracking data."""

from vitok._jobs import SITE

SHORTCUTS = (SITE,)
