"""The package version, alone here so that the build can read it without importing anything."""

VERSION = "0.2.0"
