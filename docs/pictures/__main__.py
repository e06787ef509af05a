"""Redraws the lessons' pictures in docs/images. Run from the top folder: python -m docs.pictures"""

from . import formulations, lessons, methods

formulations.draw_all()
lessons.draw_all()
methods.draw_all()
