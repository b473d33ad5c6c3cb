"""A study's answer in a line or two, for the terminal and the index of studies."""

from hcrpipe.report.labels import quoted
from hcrpipe.report.look import Look
from hcrpipe.report.page.analyses import about_analyses
from hcrpipe.report.page.answer import Answer
from hcrpipe.report.page.own_answer import own_answer
from hcrpipe.report.page.terms import listed
from hcrpipe.report.page.views import views_of


def headline(look: Look) -> list[str]:
    """At most two lines, with the words and numbers of the report's first screen."""
    lines = [own_answer(look)]
    if views := views_of(look):
        answer, name = Answer(views[0]), views[0].name
        where = "On the weighted set" if views[0].is_weighted else f"In {quoted(name)}"
        facts = listed(str(fact) for fact, *_ in answer.facts)
        lines += [f"{where}: " * (len(views) > 1) + f"{answer.verdict} It has {facts}."]
        lines += [answer.alternative]
    return list(filter(None, [*lines, *about_analyses(look)]))[:2]
