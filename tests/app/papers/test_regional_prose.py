"""Every number in the Markdown of notebook 04, against the model's constants."""

from datetime import timedelta

import prose

from undercount.common.france import STUDIED
from undercount.papers.pullano import spring
from undercount_equations.regional.disease import AGE_EDGES, COVID, SEVERE_CONTACTS, E


def day(number):
    date = spring.START + timedelta(number)
    return f"{date.day} {date:%B}"


def test_the_numbers_in_the_text_are_the_models():
    first, last = spring.EXIT_DAY, spring.EXIT_DAY + 7 * len(spring.WEEKS) - 1
    children, _, adults, seniors = COVID.severe
    phrases = [
        f"{day(first)} to {day(last)} {spring.START.year}, or weeks {spring.WEEKS[0]} to {spring.WEEKS[-1]}",
        *(f"{words} {len(STUDIED)}." for words in ("in all", "means these")),
        f"as {children:g} for children and adolescents, {adults:.0%} for adults, and {seniors:.0%} for seniors",
        f"who are {AGE_EDGES[-1]} or over",
        f"Day 0 is {day(0)}, so the seven weeks are days {first} to {last}",
        f"Then {COVID.asymptomatic:.0%} never",
        f"a stay of {COVID.durations[E]} days means that 1 in {COVID.durations[E]} leave",
        f"| 1 | Admissions to {day(first - 1)}",
        *(f"Days before {day(0)}", f"lockdown of {day(spring.LOCKDOWN_DAY)}", f"from {day(first)}"),
        f"give up {COVID.isolation:.0%} of their contacts",
        f"gives up {1 - SEVERE_CONTACTS:.0%}",
        *(f"{name}.cases.loc[{first}:{last}]" for name in ("run(testing=0)", "days")),
        *("Nature (2020)", "probability $1 -", "| 2 | Later", "above 1 does not", "if 1.5 times", "wait=7", "are 95%"),
        *("near 100%", "rate of 100%", "over 100%", "falls to 0", "their step 1", "published step 1"),
        *("does step 2", "its step 2"),
    ]
    assert prose.faults(prose.markdown("04_regional_fit"), phrases) == []
