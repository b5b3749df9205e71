"""The lessons, with no interface: the dashboard shows them, docs/lessons.md is made from them, and tests run them."""

from fishabm.app.lessons import closing, managing, maturing, mothers, nets, plasticity

LESSONS = [module.LESSON for module in (maturing, nets, mothers, plasticity, managing, closing)]
