"""Builds the image that `make debian` boots, from Debian's i386 packages and without root."""
