"""A study's answer in a line or two, for the terminal and the index of studies."""

from hcrpipe.report.look import Look
from hcrpipe.report.page import answer
from hcrpipe.report.page.views import views_of


def headline(look: Look) -> list[str]:
    """At most two sentences, with the numbers of the report's first screen."""
    views = views_of(look)
    return (answer.about_view(views[0]) if views else list(answer.about_analyses(look)))[:2]
